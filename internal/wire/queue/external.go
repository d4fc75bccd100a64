package queue

import pb "github.com/expgrid/expgrid/proto/expgrid/v1"

// External is an existing NATS cluster with JetStream.
type External struct {
	URLs     string // separated by commas
	Replicas int
	// Credentials are the coordinator's own.
	Credentials *pb.QueueCredentials
	// WorkerURLs and WorkerCredentials are handed to every worker.
	WorkerURLs        string
	WorkerCredentials *pb.QueueCredentials
}

// AdmitsAnyone has to try, since a server without authentication takes any password.
func (e *External) AdmitsAnyone() bool {
	conn, err := connect(e.URLs, nil, &pb.QueueCredentials{Ca: e.Credentials.GetCa()})
	if err == nil {
		conn.Close()
	}
	return err == nil
}
