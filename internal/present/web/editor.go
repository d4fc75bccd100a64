package web

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/expgrid/expgrid/internal/present/gallery"
	"github.com/expgrid/expgrid/internal/study/yamlnode"
	"github.com/expgrid/expgrid/internal/text/textfile"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	// editorFile is what error messages call the editor's text.
	editorFile = "study.yaml"
	// studyForm allows for every byte of the largest study to be percent-encoded.
	studyForm = 3*yamlnode.MaxSize + smallForm
)

type editorView struct {
	Text      string
	Fresh     bool
	RequestID string // makes a second click on Submit harmless
	Fault     *fault
	Examples  []example
	Example   string
}

// A fault is why a study was refused. Line and Column are 0 if unknown.
type fault struct {
	Line, Column int
	Message      string
}

type example struct {
	gallery.Example
	NeedsFiles bool
}

// Title names an example that has a folder of its own after the folder.
func (e example) Title() string { return strings.TrimSuffix(e.Name, "/study") }

func loadExamples(files fs.FS) (all []example) {
	for _, e := range gallery.All(files) {
		all = append(all, example{e, needsFiles(e.Text) != nil})
	}
	return all
}

func showEditor(v *visit) error {
	view := editorView{Examples: v.site.examples(), Example: v.r.FormValue("example"), RequestID: rand.Text()}
	if id := v.r.FormValue("from"); id != "" {
		response, err := v.studies.GetStudy(v.r.Context(), &pb.GetStudyRequest{StudyId: id, WithSource: true})
		if err != nil {
			return err
		}
		if view.Text, err = textfile.Decode(response.Source.GetText()); err != nil {
			return err
		}
	} else if view.Example != "" {
		i := slices.IndexFunc(view.Examples, func(e example) bool { return e.Name == view.Example })
		if i < 0 {
			return refusal{http.StatusNotFound, fmt.Sprintf("there is no example %q", view.Example)}
		}
		view.Text = view.Examples[i].Text
	}
	view.Fault = needsFiles(view.Text)
	return v.page(http.StatusOK, "editor", "New study", view)
}

func submit(v *visit) error {
	if err := readForm(v.w, v.r, studyForm); err != nil {
		return err
	}
	view := editorView{
		Text:  strings.ReplaceAll(v.r.PostFormValue("study"), "\r\n", "\n"), // a form sends every line end as CRLF
		Fresh: v.r.PostFormValue("fresh") != "", RequestID: v.r.PostFormValue("request"),
	}
	code := http.StatusBadRequest
	if view.Fault = needsFiles(view.Text); view.Fault == nil {
		response, err := v.studies.SubmitStudy(v.r.Context(), &pb.SubmitStudyRequest{
			Source: &pb.Source{Name: editorFile, Text: []byte(view.Text)}, Fresh: view.Fresh, RequestId: view.RequestID,
		})
		if err == nil {
			return v.goTo("/studies/" + response.Study.Id)
		}
		refused := refusalOf(err)
		code, view.Fault = refused.code, faultOf(refused.message)
	}
	if v.fromScript() {
		return v.part(http.StatusOK, "fault", view.Fault)
	}
	view.Examples = v.site.examples()
	return v.page(code, "editor", "New study", view)
}

var placed = regexp.MustCompile(`(?s)\A` + regexp.QuoteMeta(editorFile) + `(?::(\d+))?(?::(\d+))?: (.*)`)

func faultOf(message string) *fault {
	parts := placed.FindStringSubmatch(message)
	if parts == nil {
		return &fault{Message: message}
	}
	line, _ := strconv.Atoi(parts[1])
	column, _ := strconv.Atoi(parts[2])
	return &fault{line, column, parts[3]}
}

// needsFiles finds a file that the study names. Any other fault is the coordinator's to find.
func needsFiles(text string) *fault {
	if len(text) > yamlnode.MaxSize || !strings.Contains(text, "file") && !strings.Contains(text, "extends") {
		return nil
	}
	root, _ := yamlnode.Parse(editorFile, "a study", text)
	node, what := root.Get("design").Get("file"), "a table of points"
	if node == nil {
		node, what = root.Get("model").Get("files"), "its model's files"
	}
	if node == nil {
		node, what = root.Get("extends"), "the file that it extends"
	}
	if node == nil || node.Raw == "" && len(node.Items) == 0 {
		return nil
	}
	return faultOf(node.Errorf("this study needs %s, which only the command line can send; "+
		"save it in their folder, and run: expgrid submit %s", what, editorFile).Error())
}
