package cli

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/coordinator"
	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func tokenCommand(env *environment) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Create, list and revoke a server's tokens",
		Long:  "Manage tokens on the data folder, whether or not its server is running, or from\nelsewhere with --server and an admin's token.",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(tokenCreateCommand(env), tokenListCommand(env), tokenRevokeCommand(env), tokenWeightCommand(env), tokenSlotsCommand(env))
	return cmd
}

func tokenCreateCommand(env *environment) *cobra.Command {
	var role string
	request := &pb.CreateTokenRequest{}
	cmd := &cobra.Command{
		Use:   "create NAME",
		Short: "Make a token and print it",
		Long: `Make a token and print it alone. Only its hash is stored, so it cannot be shown again.
A user reads all studies and changes their own. A worker takes tasks and reports on
them; any number of workers can share a token. An admin does everything.`,
		Args: oneArgument("one name, of a person or a group of workers"),
		RunE: func(cmd *cobra.Command, args []string) error {
			request.Name, request.Role = args[0], auth.Role(role).Proto()
			if err := (auth.Record{Name: request.Name, Role: auth.Role(role), Weight: request.Weight}).Validate(); err != nil {
				return err
			}
			return env.withConnection(cmd.Context(), func(conn *coordinator.Conn) error {
				response, err := pb.NewAdminServiceClient(conn).CreateToken(cmd.Context(), request)
				if err == nil {
					_, err = fmt.Fprintln(cmd.OutOrStdout(), response.Secret)
				}
				return err
			})
		},
	}
	cmd.Flags().StringVar(&role, "role", string(auth.User), "the token's `role`: user, worker or admin")
	cmd.Flags().Float64Var(&request.Weight, "weight", 1, "the user's share of slot time, relative to other busy users")
	return cmd
}

type tokenStatus struct {
	Name    string    `json:"name"`
	Role    string    `json:"role"`
	Weight  float64   `json:"weight"`
	Created time.Time `json:"created"`
	// SlotLimit is 0 if there is none.
	SlotLimit int32 `json:"slot_limit"`
}

func tokenListCommand(env *environment) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the tokens' names, roles and weights",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return env.withAdmin(cmd.Context(), func(client pb.AdminServiceClient) error {
				response, err := client.ListTokens(cmd.Context(), &pb.ListTokensRequest{})
				if err != nil {
					return err
				}
				tokens := []tokenStatus{}
				for _, t := range response.Tokens {
					tokens = append(tokens, tokenStatus{t.Name, string(auth.RoleOf(t.Role)), t.Weight, t.Created.AsTime(), t.SlotLimit})
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), tokens)
				}
				return printTokens(cmd, tokens)
			})
		},
	}
	addJSONFlag(cmd, &asJSON)
	return cmd
}

func printTokens(cmd *cobra.Command, tokens []tokenStatus) error {
	if len(tokens) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "There are no tokens.")
		return nil
	}
	rows := [][]string{{"NAME", "ROLE", "WEIGHT", "CREATED", "SLOTS"}}
	for _, t := range tokens {
		weight := fmt.Sprint(t.Weight)
		if auth.Role(t.Role) == auth.Worker {
			weight = "-"
		}
		limit := "-"
		if t.SlotLimit > 0 {
			limit = fmt.Sprint("at most ", t.SlotLimit)
		}
		rows = append(rows, []string{t.Name, t.Role, weight, toTheMinute(t.Created), limit})
	}
	var page prose.Page
	page.List(rows)
	return page.Print(cmd.OutOrStdout())
}

func tokenRevokeCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:   "revoke NAME",
		Short: "End a token, and all that is connected with it",
		Long:  "End a token at once, with all that is connected with it. Its studies go on, and a\nnew token of the same name owns them.",
		Args:  oneArgument(`the name of one token; "expgrid token list" shows them`),
		RunE: func(cmd *cobra.Command, args []string) error {
			return env.withAdmin(cmd.Context(), func(client pb.AdminServiceClient) error {
				_, err := client.RevokeToken(cmd.Context(), &pb.RevokeTokenRequest{Name: args[0]})
				if err == nil {
					fmt.Fprintf(cmd.ErrOrStderr(), "The token %s is revoked.\n", args[0])
				}
				return err
			})
		},
	}
}

func tokenWeightCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:   "weight NAME WEIGHT",
		Short: "Change a user's share of slot time",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("weight takes the name of a token, and a number")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			weight, err := strconv.ParseFloat(args[1], 64)
			if err != nil {
				return badInput(fmt.Errorf("a weight is a number such as 2 or 0.5, not %q", args[1]))
			}
			return env.withAdmin(cmd.Context(), func(client pb.AdminServiceClient) error {
				_, err := client.SetWeight(cmd.Context(), &pb.SetWeightRequest{Name: args[0], Weight: weight})
				return err
			})
		},
	}
}

func tokenSlotsCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:   "slots NAME LIMIT",
		Short: "Cap the slots that a user holds at once; 0 lifts the cap",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("slots takes the name of a token, and a number")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			limit, err := strconv.ParseUint(args[1], 10, 31)
			if err != nil {
				return badInput(fmt.Errorf("a limit is a whole number of slots, or 0 for none, not %q", args[1]))
			}
			return env.withAdmin(cmd.Context(), func(client pb.AdminServiceClient) error {
				_, err := client.SetSlotLimit(cmd.Context(), &pb.SetSlotLimitRequest{Name: args[0], Slots: int32(limit)})
				return err
			})
		},
	}
}
