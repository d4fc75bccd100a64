package cli

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/wire/rpc"
)

func healthCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:   "health",
		Short: "Ask whether a server is up",
		Long:  "Ask whether the server at --server, or else at " + defaultAddress + ", is up. It needs no token,\nand suits the health check of an image that has no curl.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			address, err := rpc.ParseAddress(cmp.Or(env.address(), defaultAddress))
			if err != nil {
				return badInput(err)
			}
			request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, "https://"+address+"/healthz", nil)
			if err != nil {
				return badInput(err)
			}
			anyServer := &tls.Config{InsecureSkipVerify: true} // nothing secret is sent
			client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{TLSClientConfig: anyServer}}
			response, err := client.Do(request)
			if err != nil {
				return fmt.Errorf("no server is up at %s: %w", address, err)
			}
			defer response.Body.Close()
			body, _ := io.ReadAll(io.LimitReader(response.Body, 512))
			verdict, warning, _ := strings.Cut(strings.TrimSpace(string(body)), "\n")
			if response.StatusCode != http.StatusOK {
				return fmt.Errorf("%s answers %s: %q", address, response.Status, verdict)
			}
			if verdict == "ok" && warning != "" {
				fmt.Fprintf(cmd.ErrOrStderr(), "%s is up, but says %q\n", address, warning)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok")
			return err
		},
	}
}
