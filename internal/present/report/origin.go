package report

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/expgrid/expgrid/internal/text/prose"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// An origin is what is needed to repeat the work.
type origin struct {
	Facts   [][2]string
	Command string
	Files   [][2]string // the name and the text of each
	Remark  string
}

func (o *origin) add(term, text string) {
	if text != "" {
		o.Facts = append(o.Facts, [2]string{term, text})
	}
}

func (s *Study) addOrigin(r *Report, source *pb.Source) {
	o := &r.Origin
	o.add("Study", s.Name+" ("+s.ID+")")
	o.add("Owner", s.Owner)
	o.add("Model", s.Model+", version "+s.ModelVersion)
	if len(s.Factors) > 0 {
		o.add("Design", s.Design)
	}
	o.add("Seed", fmt.Sprintf("%d, with %s streams", s.Seed, s.Streams))
	o.add("Digest", s.Digest)
	if !s.Finished.IsZero() {
		o.add("Finished", s.Finished.UTC().Format("2006-01-02 15:04 MST"))
	}
	if s.SlotSeconds > 0 {
		o.add("Slot time", prose.Duration(time.Duration(s.SlotSeconds*float64(time.Second))))
	}
	for _, file := range first(source.GetFiles(), 20) {
		o.add("Model file", file.Path+", SHA-256 "+file.Hash)
	}
	o.Remark = "With this file and this version of the model, expgrid run gives the same digest on any machine."
	if s.Digest == "" || s.Nondeterminism != "" || s.Reason != "" || len(source.GetFiles())+len(source.GetIncludes()) > 0 {
		o.Remark = "To repeat the study, save the study file beside any that it names, and give it to expgrid run."
	}
	o.addFiles(source)
}

// addFiles shows the study file, and then those that it extends or takes points from, as far as there is room.
func (o *origin) addFiles(source *pb.Source) {
	left, leftOut := 128<<10, []string(nil)
	add := func(name string, content []byte) {
		switch isWorkbook := bytes.HasPrefix(content, []byte("PK\x03\x04")); {
		case len(content) > left || isWorkbook:
			leftOut = append(leftOut, name)
		case len(content) > 0:
			o.Files, left = append(o.Files, [2]string{name, sourceText(content)}), left-len(content)
		}
	}
	add(baseName(source.GetName()), source.GetText())
	for _, name := range slices.Sorted(maps.Keys(source.GetIncludes())) {
		add(name, source.GetIncludes()[name])
	}
	if o.add("Files not shown", prose.List(leftOut, 20)); o.Files == nil {
		o.Remark = ""
	}
}

// baseName keeps the author's folders, on any system, out of a page that is handed on.
func baseName(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }

// sourceText reads a file that may start with the byte order mark of UTF-8 or UTF-16.
func sourceText(file []byte) string {
	text, _, err := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), file)
	if err != nil {
		text = file
	}
	return strings.ToValidUTF8(string(text), "\uFFFD")
}
