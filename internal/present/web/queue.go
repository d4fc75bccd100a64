package web

import (
	"cmp"
	"maps"
	"slices"

	"github.com/expgrid/expgrid/internal/results"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	queueLength   = 100
	latestLength  = 20
	historyLength = 50
)

type queueView struct {
	Owners   []ownerView
	Older    string // the token of the next page of unfinished studies
	Finished []studyView
	HasMore  bool // than are on this page
	Fleet    fleet
}

type ownerView struct {
	Name    string
	You     bool
	Studies []studyView // oldest first
}

func showQueue(v *visit) error {
	ctx := v.r.Context()
	latest, err := v.studies.ListStudies(ctx, &pb.ListStudiesRequest{PageSize: latestLength})
	if err != nil {
		return err
	}
	unfinished, err := v.studies.ListStudies(ctx, &pb.ListStudiesRequest{Unfinished: true, PageSize: queueLength, PageToken: v.r.FormValue("page")})
	if err != nil {
		return err
	}
	view := queueView{Owners: v.byOwner(unfinished.Studies), Older: unfinished.NextPageToken, HasMore: latest.NextPageToken != ""}
	for _, study := range latest.Studies {
		if results.Ended(study.State) {
			view.Finished = append(view.Finished, v.viewOf(study))
		}
	}
	if view.Fleet, err = v.fleet(); err != nil {
		return err
	}
	return v.livePage("queue", "Queue", view)
}

// byOwner puts the viewer's own studies first.
func (v *visit) byOwner(studies []*pb.Study) (owners []ownerView) {
	grouped := map[string][]studyView{}
	for _, study := range slices.Backward(studies) {
		grouped[study.Owner] = append(grouped[study.Owner], v.viewOf(study))
	}
	for _, name := range slices.Sorted(maps.Keys(grouped)) {
		owner, at := ownerView{name, name == v.caller.Name, grouped[name]}, len(owners)
		if owner.You {
			at = 0
		}
		owners = slices.Insert(owners, at, owner)
	}
	return owners
}

type historyView struct {
	Studies []studyView
	Older   string
	IsFirst bool
}

func showHistory(v *visit) error {
	if name := v.r.FormValue("find"); name != "" {
		found, err := v.studies.GetStudy(v.r.Context(), &pb.GetStudyRequest{StudyId: name})
		if err != nil {
			return err
		}
		return v.goTo("/studies/" + found.Study.Id)
	}
	token := v.r.FormValue("page")
	page, err := v.studies.ListStudies(v.r.Context(), &pb.ListStudiesRequest{PageSize: historyLength, PageToken: token})
	if err != nil {
		return err
	}
	view := historyView{Older: page.NextPageToken, IsFirst: token == ""}
	for _, study := range page.Studies {
		view.Studies = append(view.Studies, v.viewOf(study))
	}
	return v.livePage("history", "Studies", view)
}

// A fleet is the connected workers.
type fleet struct {
	Workers     []*pb.Worker
	Slots, Busy int64
}

func (v *visit) fleet() (fleet, error) {
	response, err := v.studies.ListWorkers(v.r.Context(), &pb.ListWorkersRequest{})
	p := fleet{Workers: response.GetWorkers()}
	slices.SortStableFunc(p.Workers, func(a, b *pb.Worker) int { return cmp.Compare(a.Name, b.Name) })
	for _, worker := range p.Workers {
		p.Slots += int64(worker.Slots)
		p.Busy += int64(worker.BusySlots)
	}
	return p, err
}

func showWorkers(v *visit) error {
	p, err := v.fleet()
	if err != nil {
		return err
	}
	return v.livePage("workers", "Workers", p)
}
