package web

import (
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"
	"time"
	"unicode"

	"github.com/expgrid/expgrid/internal/present/report"
	"github.com/expgrid/expgrid/internal/wire/rpc"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func download(v *visit) error {
	study, err := v.study()
	if err != nil {
		return err
	}
	file := v.r.PathValue("file")
	out := &attachment{w: v.w, name: fileStem(study) + "-" + file}
	switch file {
	case "results.json":
		out.kind = "application/json"
		err = v.writeResults(out, study)
	case "export.csv":
		out.kind = "text/csv; charset=utf-8"
		err = v.writeExport(out, study)
	case "study.yaml":
		out.kind, out.name = "application/yaml", fileStem(study)+".yaml"
		err = v.writeSource(out, study)
	default:
		err = v.writeFromReport(out, study, file)
	}
	if err != nil && out.begun {
		panic(http.ErrAbortHandler) // or the browser would take part of the file for all of it
	}
	return err
}

func (v *visit) writeResults(out io.Writer, study *pb.Study) error {
	stream, err := v.studies.GetResults(v.r.Context(), &pb.GetResultsRequest{StudyId: study.Id})
	if err == nil {
		_, err = io.Copy(out, rpc.ChunkReader(stream.Recv))
	}
	return err
}

func (v *visit) writeExport(out io.Writer, study *pb.Study) error {
	stream, err := v.studies.ExportResults(v.r.Context(), &pb.ExportResultsRequest{StudyId: study.Id, Series: v.r.FormValue("series")})
	if err == nil {
		_, err = io.Copy(out, rpc.ChunkReader(stream.Recv))
	}
	return err
}

func (v *visit) writeSource(out io.Writer, study *pb.Study) error {
	response, err := v.studies.GetStudy(v.r.Context(), &pb.GetStudyRequest{StudyId: study.Id, WithSource: true})
	if err == nil {
		_, err = out.Write(response.Source.GetText())
	}
	return err
}

func (v *visit) writeFromReport(out *attachment, study *pb.Study, file string) error {
	e, err := v.edition(study)
	if err != nil {
		return err
	}
	if file == "report.html" {
		out.kind = "text/html; charset=utf-8"
		return e.report.WritePage(out)
	}
	out.kind = report.ContentType(file)
	if err = e.report.WriteFile(out, file); errors.Is(err, report.ErrNoFile) {
		return refusal{http.StatusNotFound, fmt.Sprintf("this study has no file %q", file)}
	}
	return err
}

// fileStem is a study's name, as far as every file system takes it.
func fileStem(study *pb.Study) string {
	words := strings.FieldsFunc(study.Name, func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) && c != '_' })
	if len(words) == 0 {
		return study.Id
	}
	return fmt.Sprintf("%.60s", strings.Join(words, "-"))
}

// An attachment sends its headers with its first bytes, so that an error before
// then can still be shown as a page.
type attachment struct {
	w          http.ResponseWriter
	name, kind string
	begun      bool
}

func (a *attachment) Write(data []byte) (int, error) {
	if !a.begun {
		a.begun = true
		a.w.Header().Set("Content-Type", a.kind)
		a.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": a.name}))
	}
	// A large export may take any time, as long as it moves.
	_ = http.NewResponseController(a.w).SetWriteDeadline(time.Now().Add(5 * time.Minute))
	return a.w.Write(data)
}
