package service

import (
	"github.com/expgrid/expgrid/internal/model/external"
	"github.com/expgrid/expgrid/internal/wire/descriptor"
)

// readDemands tells the dispatcher what the job's model asks of workers.
func (j *job) readDemands() {
	if j.Needs != descriptor.Expressions { // which reach nothing of their node
		j.Attempts = 1
	}
	if program, ok := j.study.Model.(*external.Model); ok {
		demands := program.Demands()
		j.Program, j.Resident = true, program.Streams()
		j.Attempts, j.Protocol, j.Asks = demands.Attempts, demands.Protocol, demands.Resources
	}
}
