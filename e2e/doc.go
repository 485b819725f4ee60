// Package e2e drives the aligw binary with real clients and peers. It has only tests.
package e2e
