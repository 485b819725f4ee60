// Package aligw carries config.example.yaml into the binary, which go:embed can
// do only from the file's own folder. The gateway itself is cmd/aligw.
package aligw

import _ "embed"

//go:embed config.example.yaml
var configExample string

// ConfigExample returns a commented config that shows every key and starts as it is.
func ConfigExample() string { return configExample }
