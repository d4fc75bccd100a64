package analysis

import "io"

// TextOptions say how much WriteText prints.
type TextOptions struct{ Full bool }

// WriteText is set by text_test.go, since package report imports this one.
var WriteText func(io.Writer, *Analysis, TextOptions) error
