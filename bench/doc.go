// Package bench measures the aligw binary; docs/performance.md has the figures. It has only benchmarks.
package bench
