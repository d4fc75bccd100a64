package service

import "github.com/expgrid/expgrid/internal/model/external"

// readDemands tells the dispatcher what the job's model asks of workers.
func (j *job) readDemands() {
	if j.study == nil {
		return
	}
	if program, ok := j.study.Model.(*external.Model); ok {
		j.Protocol = program.Demands().Protocol
	}
}
