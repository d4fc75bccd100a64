package cli

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"

	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/present/web"
	"github.com/expgrid/expgrid/internal/wire/auth"
)

func uiCommand(env *environment) *cobra.Command {
	var port uint16
	var slots int
	cmd := &cobra.Command{
		Use:   "ui",
		Short: "Show the local store in a browser, and run studies from there",
		Long: `Show the local store in a browser, and run the studies submitted there on this machine.
The page listens on 127.0.0.1 only. Whoever has the printed link can run programs as you,
so keep it to yourself; it ends with the command.`,
		Example: "  expgrid ui\n  expgrid ui --port 8080    # on a login node, reached by: ssh -L 8080:127.0.0.1:8080 NODE",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if env.remote() {
				return badInput(errors.New("ui shows a local store, and a server has a page of its own; open that, or leave out --server and EXPGRID_SERVER"))
			}
			if err := checkSlots(slots, 0); err != nil {
				return err
			}
			listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(int(port))))
			if err != nil {
				return fmt.Errorf("%w; choose another --port, or leave it out", err)
			}
			defer listener.Close()
			return env.showStore(cmd, listener, slots)
		},
	}
	cmd.Flags().Uint16Var(&port, "port", 0, "the `port` of the page; 0 takes a free one")
	cmd.Flags().IntVar(&slots, "slots", machine.Cores(), "replications to run at once on this machine")
	env.offer.addFlags(cmd)
	return cmd
}

func (env *environment) showStore(cmd *cobra.Command, listener net.Listener, slots int) error {
	link, secret := newStoreLink(env, slots), rand.Text()
	server := &http.Server{ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, Handler: web.New(web.Config{
		Local: true, Examples: env.examples, Log: quietLog(),
		Authenticate: func(token string) (auth.Caller, grpc.ClientConnInterface, error) {
			if subtle.ConstantTimeCompare([]byte(token), []byte(secret)) != 1 {
				return auth.Caller{}, nil, errors.New("unknown token")
			}
			return auth.Local, link, nil
		},
	})}
	group, ctx := errgroup.WithContext(cmd.Context())
	context.AfterFunc(ctx, func() { server.Close() })
	group.Go(func() error { return link.keep(ctx) })
	group.Go(func() error {
		if _, err := link.current(ctx, nil); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "Open this link to see the studies in %s, and keep it to yourself. Ctrl-C ends the page.\n", env.data)
		fmt.Fprintf(cmd.OutOrStdout(), "http://%s/sign-in?token=%s\n", listener.Addr(), secret)
		return server.Serve(listener)
	})
	err := group.Wait()
	if errors.Is(err, http.ErrServerClosed) || errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
