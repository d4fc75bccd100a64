package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/present/gallery"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/suggest"
)

const modulePath = "github.com/expgrid/expgrid"

// starters names the folder of examples/your-model that each language starts from.
var starters = map[string]string{"python": "python", "r": "r", "shell": "shell", "go": "go-program"}

func initCommand(env *environment) *cobra.Command {
	var clone string
	cmd := &cobra.Command{
		Use:   "init python|r|shell|go [FOLDER]",
		Short: "Write a working model and study to start from",
		Long: `Write a small model and a study of it into a folder, by default the current one. No file
is overwritten. The Go model is a plain program, unless --link names a clone of expgrid:
then it is a module that builds expgrid with the model inside, which is much faster.`,
		Example:   "  expgrid init python queue\n  expgrid run queue/study.yaml",
		ValidArgs: slices.Sorted(maps.Keys(starters)),
		Args: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) == 0 || len(args) > 2:
				return errors.New("init takes python, r, shell or go, and optionally a folder")
			case starters[strings.ToLower(args[0])] == "":
				return fmt.Errorf("there is no starter for %q%s", args[0], suggest.Hint(args[0], cmd.ValidArgs))
			case clone != "" && !strings.EqualFold(args[0], "go"):
				return errors.New("--link is only for go")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return env.writeStarter(cmd.OutOrStdout(), starters[strings.ToLower(args[0])], append(args, ".")[1], clone)
		},
	}
	cmd.Flags().StringVar(&clone, "link", "", "for go: the `folder` of a clone of expgrid to build the model into")
	return cmd
}

func (env *environment) writeStarter(w io.Writer, starter, dir, clone string) (err error) {
	files := map[string][]byte{}
	next := fmt.Sprintf("  expgrid try %s\n  expgrid run %[1]s", filepath.Join(dir, "study.yaml"))
	if clone != "" {
		starter, next = "go-linked", fmt.Sprintf("  cd %s\n  go test\n  go run . run study.yaml", dir)
		if files, err = moduleFiles(clone); err != nil {
			return badInput(err)
		}
	}
	own, err := gallery.Files(env.examples, path.Join("your-model", starter))
	maps.Copy(files, own)
	if err == nil {
		err = writeNewFiles(dir, files)
	}
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "Wrote %s. Next:\n%s\n", prose.List(slices.Sorted(maps.Keys(files)), len(files)), next)
	return err
}

// moduleFiles start from the clone's own, so that the module builds with the same versions.
func moduleFiles(clone string) (map[string][]byte, error) {
	clone, err := filepath.Abs(clone)
	if err != nil {
		return nil, err
	}
	mod, modErr := os.ReadFile(filepath.Join(clone, "go.mod"))
	sum, sumErr := os.ReadFile(filepath.Join(clone, "go.sum"))
	rest, isClone := bytes.CutPrefix(mod, []byte("module "+modulePath))
	if modErr != nil || sumErr != nil || !isClone {
		return nil, fmt.Errorf("%s is not a clone of expgrid; give --link the folder that holds its go.mod", clone)
	}
	mod = fmt.Appendf(nil, "module model%s\nrequire %s v0.0.0\n\nreplace %[2]s => %q\n", rest, modulePath, clone)
	return map[string][]byte{"go.mod": mod, "go.sum": sum}, nil
}

func writeNewFiles(dir string, files map[string][]byte) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return badInput(fmt.Errorf("%s: %w; name another folder as the last argument", filepath.Join(dir, name), fs.ErrExist))
		}
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			return err
		}
	}
	return nil
}
