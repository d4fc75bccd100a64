package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/model/external"
	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/replicate/block"
	"github.com/expgrid/expgrid/internal/replicate/series"
	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

var errReplicationFailed = errors.New("the replication failed")

// runAlone runs one replication as a worker would, but stores nothing.
func runAlone(ctx context.Context, point replicate.Point, replication int64) (*pb.Block, error) {
	point.Singly = true
	result := new(replicate.Runner).Run(ctx, point, replication, 1, nil)
	return result, ctx.Err()
}

// runInView is runAlone that shows what goes in and what comes out.
func runInView(ctx context.Context, w io.Writer, point replicate.Point, replication int64) (*pb.Block, time.Duration, error) {
	program, isProgram := point.Model.(*external.Model)
	if isProgram {
		program.Transcribe(w)
		defer program.Transcribe(nil)
	} else if err := printEntries(w, "Parameters", point.Params); err != nil {
		return nil, 0, err
	}
	start := time.Now()
	result, err := runAlone(ctx, point, replication)
	took := time.Since(start)
	if err != nil {
		return nil, 0, err
	}
	fmt.Fprintln(w)
	if len(result.Failures) == 0 {
		return result, took, printEntries(w, "Responses, after "+prose.Duration(took), responsesOf(result))
	}
	var page prose.Page
	page.Paragraph("", "  ", fmt.Sprintf("Failed after %s: %s", prose.Duration(took), result.Failures[0].Message))
	if log := result.Failures[0].Log; log != "" && !isProgram {
		page.Verbatim("  ", log)
	}
	return result, took, page.Print(w)
}

func printEntries[V any](w io.Writer, title string, values map[string]V) error {
	var entries [][2]string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		entries = append(entries, [2]string{name, fmt.Sprintf("%.500s", fmt.Sprint(values[name]))})
	}
	var page prose.Page
	page.Verbatim("", title)
	page.Definitions("  ", entries)
	return page.Print(w)
}

// responsesOf returns a single replication's responses as text that keeps every bit.
func responsesOf(b *pb.Block) map[string]string {
	responses := map[string]string{}
	for _, column := range b.Columns {
		var value [1]float64
		block.Values(value[:], column, 0)
		responses[column.Name] = strconv.FormatFloat(value[0], 'g', -1, 64)
	}
	for _, column := range b.Texts {
		responses[column.Name] = strconv.Quote(column.Values[0])
	}
	for _, s := range b.Series {
		if sums, err := series.Decode(s.Sums); err == nil {
			responses[s.Name] = fmt.Sprintf("a series of %s: %v", prose.Counted(int64(sums.Len()), "value"), sums.Curve().Mean)
		}
	}
	return responses
}

func describePlace(point, replication int64, setting string) string {
	return strings.TrimSuffix(fmt.Sprintf("point %d, replication %d (%s)", point, replication, prose.Printable(setting)), " ()")
}
