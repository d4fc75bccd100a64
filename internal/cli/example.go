package cli

import (
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/present/gallery"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

func exampleCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:   "example [NAME [FOLDER]]",
		Short: "List the example studies, print one, or write out a folder of them",
		Long: `Without a name, list the examples. The name of a study prints it. The name of a folder
writes its files into FOLDER, by default a new one of that name; no file is overwritten.`,
		Example: "  expgrid example availability > study.yaml\n  expgrid example maintenance-float",
		Args:    cobra.MaximumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			all := gallery.All(env.examples)
			if len(args) == 0 {
				return listExamples(cmd.OutOrStdout(), all)
			}
			name := strings.TrimSuffix(strings.TrimSuffix(args[0], ".yaml"), "/")
			var known []string
			for _, example := range all {
				switch {
				case name != "" && example.Folder() == name:
					return env.writeExamples(cmd.OutOrStdout(), name, append(args, path.Base(name))[1])
				case example.Name == name && len(args) == 1:
					return printExample(cmd, example)
				case example.Name == name:
					return badInput(fmt.Errorf("%s is one study, which is printed; end the command with > %s", name, args[1]))
				}
				known = append(known, example.Name, example.Folder())
			}
			if closest, ok := suggest.Closest(name, known); ok {
				return badInput(fmt.Errorf("there is no example %q; did you mean %q?", name, closest))
			}
			return badInput(fmt.Errorf("there is no example %q; \"expgrid example\" lists them", name))
		},
	}
}

func listExamples(w io.Writer, all []gallery.Example) error {
	var entries [][2]string
	for _, example := range all {
		entries = append(entries, [2]string{example.Name, example.Question})
	}
	var page prose.Page
	page.Definitions("", entries)
	return page.Print(w)
}

func printExample(cmd *cobra.Command, example gallery.Example) error {
	if example.NeedsFolder() {
		fmt.Fprintf(cmd.ErrOrStderr(), "This study needs the files beside it: \"expgrid example %s\" writes them all.\n", example.Folder())
	}
	_, err := io.WriteString(cmd.OutOrStdout(), example.Text)
	return err
}

func (env *environment) writeExamples(w io.Writer, folder, dir string) error {
	files, err := gallery.Files(env.examples, folder)
	if err == nil {
		err = writeNewFiles(dir, files)
	}
	if err != nil {
		return err
	}
	var page prose.Page
	page.Paragraph("", "  ", fmt.Sprintf("Wrote %s into %s.", prose.List(slices.Sorted(maps.Keys(files)), len(files)), dir))
	return page.Print(w)
}
