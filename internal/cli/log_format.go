package cli

import (
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"
)

// A logFormat is the value of --log-format.
type logFormat string

func (f *logFormat) addFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar((*string)(f), "log-format", "text", "the `format` of the log on standard error: text or json")
}

func (f *logFormat) logger(w io.Writer) (*slog.Logger, error) {
	switch *f {
	case "text":
		return slog.New(slog.NewTextHandler(w, nil)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, nil)), nil
	}
	return nil, badInput(fmt.Errorf("--log-format must be text or json, not %q", *f))
}
