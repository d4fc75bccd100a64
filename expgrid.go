// Package expgrid builds the expgrid command, or just a worker, with models of your own.
package expgrid

import (
	"embed"
	"io/fs"
	"os"

	"github.com/expgrid/expgrid/internal/cli"
	"github.com/expgrid/expgrid/internal/model/builtin"
	"github.com/expgrid/expgrid/sim"
)

//go:embed examples
var embedded embed.FS

// Main runs the whole expgrid command, with the given models beside the built-in
// ones, and exits. Its "worker" command offers them to a coordinator, which needs
// no rebuild.
func Main(models ...sim.Model) {
	run(os.Args[1:], append(builtin.Models(), models...))
}

// Worker makes the program a worker that offers just the given models, and exits
// when it ends. It takes the flags of "expgrid worker", such as --server, --token
// and --slots, and their environment variables.
func Worker(models ...sim.Model) {
	run(append([]string{"worker"}, os.Args[1:]...), models)
}

func run(args []string, models []sim.Model) {
	examples, _ := fs.Sub(embedded, "examples") // fails only for an ill-formed name
	os.Exit(cli.Run(args, models, examples))
}
