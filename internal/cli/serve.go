package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/cli/collector"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	"github.com/expgrid/expgrid/worker"
)

const defaultAddress = "127.0.0.1:" + rpc.DefaultPort

type serveFlags struct {
	listen, certFile, keyFile string
	hosts                     []string
	slots                     int
	allowExec                 bool
	logFormat                 logFormat
	nats                      natsFlags
	slurm                     slurmFlags
}

func serveCommand(env *environment) *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a coordinator that a team shares",
		Long: `Run a coordinator on the data folder, and carry on with its unfinished studies.
Every client needs a token; the first is written to admin.token in the data folder.
On any address but loopback the server speaks only TLS, with no set-up needed.`,
		Example: `  expgrid serve --listen 0.0.0.0:7420
  expgrid token create nodes --role worker
  expgrid worker --server HOST:7420 --token TOKEN    # on each machine`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := f.config(env, cmd.ErrOrStderr())
			if err != nil {
				return badInput(err)
			}
			return f.serve(cmd.Context(), env, config)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.listen, "listen", defaultAddress, "the `host:port` to listen on; port 0 takes any that is free")
	flags.IntVar(&f.slots, "slots", 0, "replications to run at once in this process")
	flags.BoolVar(&f.allowExec, "allow-exec", false, "let those slots run the programs that users submit")
	env.offer.addFlags(cmd)
	flags.StringVar(&f.certFile, "tls-cert", "", "your own certificate chain, a PEM `file`")
	flags.StringVar(&f.keyFile, "tls-key", "", "the key of that certificate, a PEM `file`")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	flags.StringSliceVar(&f.hosts, "http-host", nil, "another `name` by which browsers reach this machine; may be repeated")
	f.logFormat.addFlag(cmd)
	env.addTaskSizeFlag(cmd)
	f.slurm.addFlags(cmd)
	f.nats.addFlags(cmd)
	return cmd
}

func (f *serveFlags) config(env *environment, stderr io.Writer) (config coordinator.ServerConfig, err error) {
	if env.given("server") {
		return config, errors.New("serve takes its address from --listen, not --server")
	}
	if err := checkSlots(f.slots, 0); err != nil {
		return config, err
	}
	config.Config = coordinator.Config{Dir: env.data, Models: env.models, TaskSize: env.taskSize}
	config.Hosts, config.Examples, config.CertFile, config.KeyFile = f.hosts, env.examples, f.certFile, f.keyFile
	if config.Log, err = f.logFormat.logger(stderr); err != nil {
		return config, err
	}
	if config.Listen, err = rpc.ParseAddress(f.listen); err != nil {
		return config, fmt.Errorf("--listen: %w", err)
	}
	if config.Slurm, err = f.slurm.config(); err != nil {
		return config, err
	}
	if config.NATS, err = f.nats.external(); err == nil && f.certFile != "" {
		if _, err := tls.LoadX509KeyPair(f.certFile, f.keyFile); err != nil {
			return config, fmt.Errorf("the certificate %s with the key %s: %w", f.certFile, f.keyFile, err)
		}
	}
	return config, err
}

func (f *serveFlags) serve(ctx context.Context, env *environment, config coordinator.ServerConfig) error {
	collector.Pace()
	s, err := coordinator.Serve(ctx, config)
	if err != nil {
		if ctx.Err() != nil {
			return nil // told to stop while starting
		}
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		select {
		case <-s.Lost():
			stop()
		case <-ctx.Done():
		}
	}()
	if f.slots > 0 {
		err = f.work(ctx, env, s, config.Log)
	} else {
		<-ctx.Done()
	}
	err = errors.Join(err, s.Close())
	config.Log.Info("stopped")
	return err
}

func (f *serveFlags) work(ctx context.Context, env *environment, s *coordinator.Server, log *slog.Logger) error {
	conn, err := s.Connect()
	if err != nil {
		return err
	}
	defer conn.Close()
	return worker.Run(ctx, conn, env.equip(worker.Config{Slots: f.slots, AllowExec: f.allowExec, Grace: 2 * time.Second, Log: log}))
}
