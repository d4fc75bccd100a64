package web

import (
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// control pauses, resumes, cancels or retries a study.
func control(v *visit) error {
	err := readForm(v.w, v.r, smallForm)
	if err != nil {
		return err
	}
	ctx, id := v.r.Context(), v.r.PathValue("id")
	var response interface{ GetStudy() *pb.Study }
	switch v.r.PathValue("action") {
	case "pause":
		response, err = v.studies.PauseStudy(ctx, &pb.PauseStudyRequest{StudyId: id})
	case "resume":
		response, err = v.studies.ResumeStudy(ctx, &pb.ResumeStudyRequest{StudyId: id})
	case "cancel":
		response, err = v.studies.CancelStudy(ctx, &pb.CancelStudyRequest{StudyId: id})
	case "retry":
		response, err = v.studies.RetryStudy(ctx, &pb.RetryStudyRequest{StudyId: id})
	default:
		err = errNoPage
	}
	if err != nil {
		return err
	}
	return v.goTo("/studies/" + response.GetStudy().Id)
}
