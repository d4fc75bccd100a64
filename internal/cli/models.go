package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/expgrid/expgrid/internal/text/prose"
	"github.com/expgrid/expgrid/internal/text/suggest"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
	"github.com/expgrid/expgrid/sim"
)

func modelsCommand(env *environment) *cobra.Command {
	return &cobra.Command{
		Use:   "models [NAME]",
		Short: "List the models, or document one",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			models, err := env.descriptors(cmd.Context())
			if err != nil {
				return err
			}
			var page prose.Page
			var names []string
			var summaries [][2]string
			for _, d := range models {
				if len(args) == 1 && d.Name == args[0] {
					documentModel(&page, d)
					return page.Print(cmd.OutOrStdout())
				}
				names, summaries = append(names, d.Name), append(summaries, [2]string{d.Name, d.Summary})
			}
			if len(args) == 1 {
				return badInput(fmt.Errorf("there is no model %q%s", args[0], suggest.Hint(args[0], names)))
			}
			page.Definitions("", summaries)
			return page.Print(cmd.OutOrStdout())
		},
	}
}

// descriptors returns a server's models, or else this binary's.
func (env *environment) descriptors(ctx context.Context) (models []sim.Descriptor, err error) {
	if !env.remote() {
		for _, model := range env.models {
			models = append(models, model.Describe())
		}
		return models, nil
	}
	err = env.withStudies(ctx, func(client pb.StudyServiceClient) error {
		response, err := client.ListModels(ctx, &pb.ListModelsRequest{})
		for _, model := range response.GetModels() {
			models = append(models, descriptor.FromProto(model))
		}
		return err
	})
	return models, err
}

func documentModel(page *prose.Page, d sim.Descriptor) {
	page.Paragraph("", "  ", fmt.Sprintf("%s, version %s: %s", d.Name, d.Version, d.Summary))
	for paragraph := range strings.SplitSeq(d.Doc, "\n\n") {
		if paragraph != "" {
			page.WriteString("\n")
			page.Paragraph("", "", paragraph)
		}
	}
	page.WriteString("\nParameters\n")
	page.Definitions("  ", parameterEntries(d.Parameters, ""))
	page.WriteString("\nResponses\n")
	var entries [][2]string
	for _, r := range d.Responses {
		var marks []string
		if r.Kind == sim.Series || r.Kind == sim.Text {
			marks = append(marks, string(r.Kind))
		}
		if r.Main {
			marks = append(marks, "main")
		}
		if r.Optional {
			marks = append(marks, "may be missing")
		}
		entries = append(entries, [2]string{r.Name, withMarks(r.Doc, marks)})
		if r.SteadyState != "" {
			entries = append(entries, [2]string{r.SteadyState, "the mean of " + r.Name + " after its warm-up, found by MSER (one value a point)"})
		}
	}
	page.Definitions("  ", entries)
}

func withMarks(doc string, marks []string) string {
	if len(marks) == 0 {
		return doc
	}
	return doc + " (" + strings.Join(marks, "; ") + ")"
}

func parameterEntries(parameters []sim.Parameter, indent string) (entries [][2]string) {
	for _, p := range parameters {
		marks := []string{allowed(p)}
		switch {
		case p.Default != nil:
			marks = append(marks, fmt.Sprintf("default %.160s", literal(p.Default)))
		case !p.Optional:
			marks = append(marks, "required")
		}
		entries = append(entries, [2]string{indent + p.Name, withMarks(p.Doc, marks)})
		for p.Element != nil {
			p = *p.Element
		}
		entries = append(entries, parameterEntries(p.Fields, indent+"  ")...)
	}
	return entries
}

// allowed says what values a parameter takes.
func allowed(p sim.Parameter) string {
	text := string(cmp.Or(p.Kind, sim.Number))
	switch p.Kind {
	case sim.Word:
		return cmp.Or(strings.Join(p.Words, ", "), "text")
	case sim.Distribution:
		text = "number or distribution"
	case sim.Shape:
		text = "distribution without its mean"
	case sim.Any:
		text = "see the text"
	case sim.List:
		if p.Element != nil {
			text = "list, each: " + allowed(*p.Element)
		}
	}
	if p.Range != nil {
		text += " " + p.Range.String()
	}
	return strings.Join(append([]string{text}, p.Words...), ", or ")
}

// literal writes a value as a study file would.
func literal(value any) string {
	var parts []string
	switch v := value.(type) {
	case float64:
		if math.IsInf(v, 1) {
			return "inf"
		}
		return prose.Digits(v, 12)
	case []any:
		for _, element := range v {
			parts = append(parts, literal(element))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			parts = append(parts, key+": "+literal(v[key]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return fmt.Sprint(value)
}
