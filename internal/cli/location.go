package cli

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
)

// A location says which coordinator a command means.
type location struct {
	data     string
	taskSize int64

	server, token, tokenFile, authority string
	// given reports whether a flag is on the command line.
	given func(flag string) bool
}

func (l *location) addFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringVar(&l.data, "data", cmp.Or(os.Getenv("EXPGRID_DATA"), ".expgrid"), "the `folder` of the store (EXPGRID_DATA)")
	// These read the environment only when used, as --help would print a default.
	flags.StringVar(&l.server, "server", "", "the `host:port` of a server, in place of a local store (EXPGRID_SERVER)")
	flags.StringVar(&l.token, "token", "", "the `token` for the server (EXPGRID_TOKEN)")
	flags.StringVar(&l.tokenFile, "token-file", "", "a `file` that holds the token (EXPGRID_TOKEN_FILE)")
	flags.StringVar(&l.authority, "tls-ca", "", "trust the server by the authorities in this PEM `file`, not by the token (EXPGRID_TLS_CA)")
	l.given = flags.Changed
}

func (l *location) addTaskSizeFlag(cmd *cobra.Command) {
	cmd.Flags().Int64Var(&l.taskSize, "task-size", 0, "replications in a task; 0 sizes tasks by their measured cost")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if l.taskSize < 0 {
			return badInput(fmt.Errorf("--task-size must be 0 or more, not %d", l.taskSize))
		}
		return nil
	}
}

// address is the server's, or "". A flag outranks the environment.
func (l *location) address() string {
	if l.given != nil && (l.given("server") || l.given("data")) {
		return l.server
	}
	return os.Getenv("EXPGRID_SERVER")
}

// remote reports whether the coordinator is a server, reached over the network.
func (l *location) remote() bool { return l.address() != "" || l.token != "" || l.tokenFile != "" }

func (l *location) dialServer() (conn *coordinator.Conn, err error) {
	remote := coordinator.Remote{Address: l.address()}
	if remote.Address == "" {
		return nil, badInput(errors.New("a token is for a server; name one with --server"))
	}
	if remote.Token, err = l.readToken(); err != nil {
		return nil, badInput(err)
	}
	if remote.Authorities, err = readAuthorities(cmp.Or(l.authority, os.Getenv("EXPGRID_TLS_CA"))); err != nil {
		return nil, badInput(err)
	}
	conn, err = coordinator.Connect(remote)
	return conn, badInput(err)
}

func (l *location) readToken() (string, error) {
	token, file := l.token, l.tokenFile
	if token == "" && file == "" {
		token, file = os.Getenv("EXPGRID_TOKEN"), os.Getenv("EXPGRID_TOKEN_FILE")
	}
	switch {
	case token != "":
		return strings.TrimSpace(token), nil
	case file != "":
		return readSecret(file)
	}
	return "", errors.New(`a server needs a token: give --token, --token-file or EXPGRID_TOKEN; an admin makes one with "expgrid token create"`)
}

// readSecret returns a file's one line, without what an editor adds to it.
func readSecret(path string) (string, error) {
	data, err := os.ReadFile(path)
	secret := strings.TrimSpace(strings.TrimPrefix(string(data), "\ufeff"))
	if err == nil && secret == "" {
		err = fmt.Errorf("%s is empty", path)
	}
	return secret, err
}

func readAuthorities(path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	data, err := os.ReadFile(path)
	pool := x509.NewCertPool()
	if err == nil && !pool.AppendCertsFromPEM(data) {
		err = fmt.Errorf("%s holds no PEM certificate", path)
	}
	return pool, err
}

func (l *location) storePath() string { return coordinator.StorePath(l.data) }

// hasCoordinator is false if connecting would have to make a store.
func (l *location) hasCoordinator() bool {
	_, err := os.Stat(l.storePath())
	return l.remote() || !os.IsNotExist(err)
}
