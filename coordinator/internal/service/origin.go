package service

import (
	"hash/fnv"
	"regexp"
	"strconv"
	"time"

	"github.com/expgrid/expgrid/coordinator/internal/dispatch"
	"github.com/expgrid/expgrid/internal/model/external"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// nodeOf goes by the name for a worker of release 1.0.0.
func nodeOf(hello *pb.Hello) dispatch.NodeID {
	if node := dispatch.NodeID(hello.Node); node != 0 && node != dispatch.Verifier {
		return node
	}
	h := fnv.New64a()
	h.Write([]byte(hello.Name))
	return dispatch.NodeID(h.Sum64())
}

// stamp writes into a report's blocks where they come from, and what a worker of
// release 1.0.0 leaves out.
func (s *session) stamp(report *pb.TaskReport, program bool, slotTime time.Duration) {
	var replications int64
	for _, b := range report.Blocks {
		replications += b.Count
	}
	for _, b := range report.Blocks {
		if b.Worker, b.Node = s.name, 0; program || len(b.Failures) > 0 {
			b.Node = uint64(s.node)
		}
		if !(b.Seconds > 0) {
			b.Seconds = float32(slotTime.Seconds() / float64(replications))
		}
		for _, failure := range b.Failures {
			failure.Workers = nil
			failure.Passing = failure.Passing || program && s.hello.GetProtocol() == 0 && soundsPassing(failure.Message)
		}
		s.failed += int64(len(b.Failures))
	}
	s.replications += replications
}

var exitMessage = regexp.MustCompile(`^the program (?:was ended by signal|ended with exit status (\d+))`)

// soundsPassing knows the messages of release 1.0.0, which will not change.
func soundsPassing(message string) bool {
	match := exitMessage.FindStringSubmatch(message)
	if match == nil {
		return false
	}
	status, err := strconv.Atoi(match[1])
	return err != nil || external.Passing(status)
}
