package web

import (
	"encoding/json"
	"net/http"

	"github.com/expgrid/expgrid/internal/results/failures"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A study within these sizes has its report sent with its page. A larger one's
// page comes at once, and the script fetches the report.
const (
	quickPoints       = 1000
	quickReplications = 200_000
)

type studyPage struct {
	studyView
	Revision string // empty until there is something to report
	Edition  *edition
	Fault    string // of making the report
}

func (v *visit) study() (*pb.Study, error) {
	response, err := v.studies.GetStudy(v.r.Context(), &pb.GetStudyRequest{StudyId: v.r.PathValue("id")})
	return response.GetStudy(), err
}

func (v *visit) edition(study *pb.Study) (*edition, error) {
	return v.site.reports.get(v.r.Context(), v.studies, study)
}

func showStudy(v *visit) error {
	study, err := v.study()
	if err != nil {
		return err
	}
	if v.r.PathValue("id") != study.Id {
		return v.goTo("/studies/" + study.Id) // a name may pass to a newer study while the page is open
	}
	page, done := studyPage{studyView: v.viewOf(study)}, study.Replications.GetDone()
	if done > 0 {
		page.Revision = revisionOf(study)
	}
	quick := study.Points <= quickPoints && done <= quickReplications
	if done > 0 && !v.fromScript() && (quick || v.r.URL.Query().Has("report")) {
		if page.Edition, err = v.edition(study); err != nil {
			page.Edition, page.Fault = nil, refusalOf(err).message
		}
	}
	return v.livePage("study", study.Name, page)
}

// showReport gives the script a report, unless it has that revision already.
func showReport(v *visit) error {
	study, err := v.study()
	if err != nil {
		return err
	}
	if !v.fromScript() {
		return v.goTo("/studies/" + study.Id + "?report")
	}
	e, err := v.edition(study)
	if err != nil {
		return err
	}
	if e.Revision == v.r.FormValue("have") {
		v.w.WriteHeader(http.StatusNoContent)
		return nil
	}
	return v.part(http.StatusOK, "edition", e)
}

type failuresPage struct {
	studyView
	Report failures.Report
}

func showFailures(v *visit) error {
	study, err := v.study()
	if err != nil {
		return err
	}
	response, err := v.studies.GetFailures(v.r.Context(), &pb.GetFailuresRequest{StudyId: study.Id})
	if err != nil {
		return err
	}
	page := failuresPage{studyView: v.viewOf(study)}
	if err := json.Unmarshal(response.Document, &page.Report); err != nil {
		return err
	}
	return v.page(http.StatusOK, "failures", "Failures of "+study.Name, page)
}
