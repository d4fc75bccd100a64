package queue

import (
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// An embedded server listens on no port, and lets in only those it has admitted.
type embedded struct {
	*server.Server
	dir    string
	guests sync.Map // *server.User by name
}

func startEmbedded(dir string) (*embedded, error) {
	// The stream is in memory, but JetStream wants a folder all the same.
	if err := os.RemoveAll(dir); err != nil {
		return nil, err
	}
	e := &embedded{dir: dir}
	var err error
	e.Server, err = server.NewServer(&server.Options{
		ServerName: "expgrid", DontListen: true, NoSigs: true, NoLog: true,
		JetStream: true, StoreDir: dir, JetStreamMaxMemory: 2 * streamBytes, JetStreamMaxStore: 1 << 20,
		StreamMaxBufferedMsgs: 1 << 20, CustomClientAuthentication: e, AuthTimeout: 30,
	})
	if err != nil {
		return nil, fmt.Errorf("starting NATS: %w", err)
	}
	// Start would not say why it cannot make the folder.
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	e.Start()
	if !e.JetStreamEnabled() || !e.ReadyForConnections(time.Minute) {
		e.stop()
		return nil, fmt.Errorf("NATS could not start in %s; is the disk full?", dir)
	}
	return e, nil
}

func (e *embedded) stop() {
	// Shutdown sleeps for 50 ms if it finds a pull waiting, which is much of a short command.
	_ = e.DisableJetStream()
	e.Shutdown()
	e.WaitForShutdown()
	os.RemoveAll(e.dir)
}

// admit makes an account for one client. Nil permissions allow everything.
func (e *embedded) admit(name string, permissions *server.Permissions) *pb.QueueCredentials {
	password := rand.Text()
	e.guests.Store(name, &server.User{Username: name, Password: password, Permissions: permissions})
	return &pb.QueueCredentials{User: name, Password: password}
}

// Check implements server.Authentication.
func (e *embedded) Check(client server.ClientAuthentication) bool {
	guest, ok := e.guests.Load(client.GetOpts().Username)
	if !ok {
		return false
	}
	user := guest.(*server.User)
	if subtle.ConstantTimeCompare([]byte(user.Password), []byte(client.GetOpts().Password)) != 1 {
		return false
	}
	client.RegisterUser(user)
	return true
}

// workerPermissions let a worker pull from its queue and acknowledge, and no more.
func workerPermissions(stream, consumer, inbox string) *server.Permissions {
	name := stream + "." + consumer
	return &server.Permissions{
		Publish: &server.SubjectPermission{Allow: []string{
			"$JS.API.CONSUMER.INFO." + name, "$JS.API.CONSUMER.MSG.NEXT." + name,
			"$JS.ACK." + name + ".>", "$JS.ACK.*.*." + name + ".>",
		}},
		Subscribe: &server.SubjectPermission{Allow: []string{inbox + ".>"}},
	}
}
