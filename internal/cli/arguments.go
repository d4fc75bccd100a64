package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// oneArgument demands exactly one, and says what it is.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes %s", cmd.Name(), what)
		}
		return nil
	}
}

var (
	studyArgument = oneArgument("one study file, or - for standard input")
	idArgument    = oneArgument(`the id or the name of one study; "expgrid list" shows them`)
)

func isStudyFileName(path string) bool {
	return slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(path)))
}

// explainFileForID replaces the error of a command that was given a study's file in place of its id.
func explainFileForID(cmd *cobra.Command, err error) error {
	given := cmd.Flags().Arg(0)
	if status.Code(err) != codes.NotFound || !slices.Contains(strings.Fields(cmd.Use), "ID") || !isStudyFileName(given) {
		return err
	}
	return badInput(fmt.Errorf(`%s takes the id or the name of a study, not its file %s; "expgrid list" shows them`, cmd.Name(), given))
}
