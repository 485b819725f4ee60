// Package msag keeps the Master Street Address Guide, the list of valid address ranges.
package msag
