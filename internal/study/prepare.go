package study

import (
	"fmt"

	"github.com/expgrid/expgrid/internal/replicate"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/sim"
)

// Prepared is what the model says of one point.
type Prepared struct {
	Params        sim.Params
	Responses     []sim.Response // the model's own at this point, and the drawn values
	Deterministic bool           // one replication is enough

	values  values
	ownList bool // other points may have other responses
}

// Prepare resolves a point and has the model check it.
func (r *Resolver) Prepare(setting []float64) (Prepared, error) {
	v, err := r.resolve(setting)
	if err != nil {
		return Prepared{}, err
	}
	p := Prepared{Params: v.params, Responses: r.Descriptor.Responses, values: v}
	if err := r.consultModel(&p); err != nil {
		return Prepared{}, r.blame(err, setting, true)
	}
	return p, nil
}

func (r *Resolver) consultModel(p *Prepared) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the model %s panicked: %v", r.Descriptor.Name, cause)
		}
	}()
	own, draws, err := params.Draws(p.Params)
	if err != nil {
		return err
	}
	simulation, err := r.Model.Prepare(own)
	if err != nil {
		return err
	}
	if responder, ok := simulation.(sim.Responder); ok {
		p.Responses, p.ownList = responder.Responses(), true
	}
	if d, ok := simulation.(sim.Deterministic); ok {
		p.Deterministic = d.Deterministic() && draws == nil
	}
	err = r.checkDrawnNames(p.Responses, draws)
	p.Responses = replicate.WithDrawn(p.Responses, draws)
	return err
}

// Check prepares every point in order, and hands each to visit, which may be
// nil and must not keep the setting. It also checks the computed responses, the
// names of responses, the limit on replications and the analyses. A name may prove unknown
// only after the last visit. An error from visit is returned as it is.
func (s *Study) Check(d Design, visit func(i int, setting []float64, p Prepared) error) error {
	names := nameCheck{responseScope: &s.names, seen: map[string]sim.Response{}}
	setting := make([]float64, len(s.Factors))
	var total int64
	for i := range d.Len() {
		p, err := s.Prepare(d.Point(i, setting))
		if err != nil {
			return err
		}
		if p.Deterministic {
			total++
		} else {
			total += s.MostReplications()
		}
		// The first point speaks for the rest, so that the refusal is quick.
		if total > MaxReplications || i == 0 && total*int64(d.Len()) > MaxReplications {
			return place(s.root, "replications").Errorf("%d points of %d replications are over the limit of 10 billion a study; ask for fewer of either",
				d.Len(), s.MostReplications())
		}
		if err := names.observe(p, i == d.Len()-1); err != nil {
			return err
		}
		if _, err := s.computed(setting, p); err != nil {
			return err
		}
		if err := s.checkSummaries(p); err != nil {
			return s.atPoint(err, setting)
		}
		if err := s.checkDraws(setting, p); err != nil {
			return err
		}
		if visit != nil {
			if err := visit(i, setting, p); err != nil {
				return err
			}
		}
	}
	return s.checkAnalyses(d, total > int64(d.Len()))
}

// Streams returns how the points of the design get their random numbers.
func (s *Study) Streams() params.Streams {
	return params.Streams{Seed: int64(s.Seed), Common: s.Common}
}
