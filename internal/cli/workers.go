package cli

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/machine"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

type workerStatus struct {
	Name         string    `json:"name"`
	Slots        int32     `json:"slots"`
	BusySlots    int32     `json:"busy_slots"`
	Models       []string  `json:"models"`
	AllowExec    bool      `json:"allow_exec"`
	Connected    time.Time `json:"connected"`
	Replications int64     `json:"replications"`
	Leaving      bool      `json:"leaving"`

	Failed  int64                 `json:"failed"`
	Running []results.RunningTask `json:"running"`
	Barred  []results.Bar         `json:"barred"`

	// These are 0 or empty where the worker does not say.
	MemoryBytes    int64            `json:"memory_bytes"`
	Offers         map[string]int64 `json:"offers,omitempty"`
	LongestSeconds float64          `json:"longest_seconds,omitempty"`
}

func workerStatusOf(w *pb.Worker) workerStatus {
	status := workerStatus{
		Name: w.Name, Slots: w.Slots, BusySlots: w.BusySlots, Models: w.Models, AllowExec: w.AllowExec,
		Connected: w.Connected.AsTime(), Replications: w.Replications, Leaving: w.Leaving,
		MemoryBytes: w.MemoryBytes, Offers: w.Offers, LongestSeconds: w.Longest.AsDuration().Seconds(),
		Failed: w.Failed, Running: []results.RunningTask{}, Barred: append([]results.Bar{}, results.BarsOf(w.Barred)...),
	}
	for _, task := range w.Running {
		status.Running = append(status.Running, results.RunningTaskOf(task))
	}
	return status
}

func workersCommand(env *environment) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "workers",
		Short: "List the connected workers",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return env.withStudies(cmd.Context(), func(client pb.StudyServiceClient) error {
				response, err := client.ListWorkers(cmd.Context(), &pb.ListWorkersRequest{})
				if err != nil {
					return err
				}
				workers := []workerStatus{}
				for _, w := range response.Workers {
					workers = append(workers, workerStatusOf(w))
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), workers)
				}
				return printWorkers(cmd, workers)
			})
		},
	}
	addJSONFlag(cmd, &asJSON)
	return cmd
}

func printWorkers(cmd *cobra.Command, workers []workerStatus) error {
	if len(workers) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "No worker is connected.")
		return nil
	}
	rows := [][]string{{"NAME", "BUSY SLOTS", "REPLICATIONS", "FAILED", "OLDEST TASK", "CONNECTED", "MODELS", "PROGRAMS", "OFFERS", ""}}
	for _, w := range workers {
		programs, leaving, oldest := "no", "", ""
		if len(w.Running) > 0 {
			oldest = prose.Duration(time.Duration(w.Running[0].Seconds * float64(time.Second)))
		}
		if w.AllowExec {
			programs = "yes"
		}
		if w.Leaving {
			leaving = "leaving"
		}
		rows = append(rows, []string{
			w.Name, fmt.Sprintf("%d of %d", w.BusySlots, w.Slots), prose.Whole(w.Replications), prose.Whole(w.Failed), oldest,
			prose.Duration(max(time.Second, time.Since(w.Connected).Round(time.Second))), strconv.Itoa(len(w.Models)), programs,
			machine.Resources{Memory: w.MemoryBytes, Counted: w.Offers}.String(), leaving,
		})
	}
	var page prose.Page
	page.List(rows)
	for _, w := range workers {
		for _, bar := range w.Barred {
			page.Paragraph("", "  ", fmt.Sprintf("%s is barred from %s (%s), as %s", w.Name, bar.StudyName, bar.Study, bar.Reason))
		}
	}
	return page.Print(cmd.OutOrStdout())
}
