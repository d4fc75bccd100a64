package security

import (
	"context"
	"errors"
	"net"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A tunnel reaches the embedded NATS server as a worker does.
type tunnel struct {
	ctx     context.Context
	service pb.WorkerServiceClient
}

func (t tunnel) InProcessConn() (net.Conn, error) {
	stream, err := t.service.Tunnel(t.ctx)
	if err != nil {
		return nil, err
	}
	near, far := net.Pipe()
	go func() {
		defer far.Close()
		for message, err := stream.Recv(); err == nil; message, err = stream.Recv() {
			_, _ = far.Write(message.Data)
		}
	}()
	go func() {
		for {
			buffer := make([]byte, 4096)
			n, err := far.Read(buffer)
			if err != nil || stream.Send(&pb.TunnelRequest{Data: buffer[:n]}) != nil {
				return
			}
		}
	}()
	return near, nil
}

func (s *site) join(token string) (*pb.Welcome, tunnel) {
	via := tunnel{auth.WithToken(s.t.Context(), token), pb.NewWorkerServiceClient(s.dial())}
	session, err := via.service.Work(via.ctx)
	succeed(s.t, err)
	succeed(s.t, session.Send(&pb.WorkRequest{Hello: &pb.Hello{Name: "test", Slots: 1}}))
	response, err := session.Recv()
	succeed(s.t, err)
	return response.Welcome, via
}

// wantOnlyPulling sees that a worker's credentials open its own consumer and nothing else.
func wantOnlyPulling(t *testing.T, welcome *pb.Welcome, options ...nats.Option) {
	conn, err := nats.Connect(welcome.Urls, append(options, nats.NoReconnect(), nats.Timeout(time.Minute),
		nats.UserInfo(welcome.Credentials.User, welcome.Credentials.Password), nats.CustomInboxPrefix(welcome.Inbox),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	)...)
	succeed(t, err)
	defer conn.Close()
	stream, consumer := welcome.Stream, welcome.Stream+"."+welcome.Consumer
	reply, err := conn.Request("$JS.API.CONSUMER.INFO."+consumer, nil, time.Minute)
	succeed(t, err)
	tasks := regexp.MustCompile(`"filter_subject":"([^"]+)"`).FindStringSubmatch(string(reply.Data))
	if tasks == nil {
		t.Fatalf("the consumer is %s", reply.Data)
	}
	wantRefused := func(action, subject string, err error) {
		succeed(t, errors.Join(err, conn.FlushTimeout(time.Minute)))
		if err := conn.LastError(); !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), action+` to "`+subject+`"`) {
			t.Errorf("%s to %s was not refused: %v", action, subject, err)
		}
	}
	for _, subject := range []string{
		tasks[1], "$JS.API.INFO", "$JS.API.STREAM.NAMES", "$JS.API.STREAM.CREATE.other", "$JS.API.STREAM.UPDATE." + stream,
		"$JS.API.STREAM.DELETE." + stream, "$JS.API.STREAM.PURGE." + stream, "$JS.API.STREAM.MSG.GET." + stream,
		"$JS.API.STREAM.MSG.DELETE." + stream, "$JS.API.CONSUMER.CREATE." + consumer, "$JS.API.CONSUMER.DELETE." + consumer,
		"$JS.API.CONSUMER.PAUSE." + consumer, "$SYS.REQ.SERVER.PING", "_INBOX.coordinator", "_EXPGRID_INBOX.other.reply", "anything",
	} {
		wantRefused("Publish", subject, conn.Publish(subject, nil))
	}
	for _, subject := range []string{">", tasks[1], "expgrid.>", "$JS.>", "$SYS.>", "_INBOX.>"} {
		_, err := conn.SubscribeSync(subject)
		wantRefused("Subscription", subject, err)
	}
	if welcome.Urls == "" { // the embedded server also keeps workers apart
		_, err := conn.SubscribeSync("_EXPGRID_INBOX.>")
		wantRefused("Subscription", "_EXPGRID_INBOX.>", err)
		other := "$JS.API.CONSUMER.MSG.NEXT." + stream + ".other"
		wantRefused("Publish", other, conn.Publish(other, nil))
	}
}

func TestAWorkerCanOnlyPullFromTheEmbeddedQueue(t *testing.T) {
	s := newSite(t)
	s.serve()
	tokens := s.everyone()
	welcome, via := s.join(tokens["worker"])
	wantOnlyPulling(t, welcome, nats.InProcessServer(via))

	valid := nats.UserInfo(welcome.Credentials.User, welcome.Credentials.Password)
	for caller, token := range tokens {
		conn, err := nats.Connect("", valid, nats.Timeout(time.Minute), nats.InProcessServer(tunnel{auth.WithToken(t.Context(), token), via.service}))
		if (err == nil) != (caller == "worker" || caller == "admin") {
			t.Errorf("the tunnel of %s: %v", caller, err)
		}
		conn.Close()
	}
	for user, password := range map[string]string{"": "", welcome.Credentials.User: "wrong", "coordinator": welcome.Credentials.Password} {
		_, err := nats.Connect("", nats.InProcessServer(via), nats.Timeout(time.Minute), nats.UserInfo(user, password))
		if !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("the NATS user %q: %v", user, err)
		}
	}
}

func (s *site) startNATS(config string) string {
	options, err := server.ProcessConfigFile(s.path(s.Write("nats.conf", config)))
	succeed(s.t, err)
	options.Host, options.Port, options.NoSigs, options.NoLog = "127.0.0.1", server.RANDOM_PORT, true, true
	options.JetStream, options.StoreDir = true, s.t.TempDir()
	external, err := server.NewServer(options)
	succeed(s.t, err)
	external.Start()
	s.t.Cleanup(func() {
		external.Shutdown()
		external.WaitForShutdown()
	})
	if !external.ReadyForConnections(time.Minute) {
		s.t.Fatal("NATS did not start")
	}
	return external.ClientURL()
}

func TestTheDocumentedNATSPermissionsSuffice(t *testing.T) {
	s := newSite(t)
	manual, err := os.ReadFile("../../docs/cluster.md")
	succeed(t, err)
	_, config, _ := strings.Cut(string(manual), "```conf\n")
	config, _, _ = strings.Cut(config, "```")
	pair, err := auth.NewIdentity()
	succeed(t, err)
	certificate := s.path(s.Write("nats.pem", string(pair)))
	url := s.startNATS("COORDINATOR_PASSWORD: first\nWORKER_PASSWORD: second\n" + config +
		"\ntls { cert_file: '" + certificate + "', key_file: '" + certificate + "' }")

	flags := []string{"--nats-ca", certificate, "--nats-url", strings.Replace(url, "://", "://expgrid:first@", 1)}
	serve := append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)
	wantFailure(t, s.Run(serve...), 2, "workers need NATS credentials of their own")
	wantFailure(t, s.Run(append(serve, "--nats-share-credentials", "--nats-password-file", s.Write("wrong", "wrong"))...), 1, "Authorization Violation")

	s.serve(append(flags, "--nats-worker-user", "expgrid-worker", "--nats-worker-password-file", s.Write("password", "second\n"))...)
	token := s.token("nodes", "worker")
	worker := s.as(token).Start("worker", "--slots", "1")
	s.Must("run", "small.yaml", "--slots", "0")
	s.stop(worker)
	welcome, _ := s.join(token)
	if strings.Contains(welcome.Urls+welcome.Credentials.Password, "first") {
		t.Errorf("a worker was handed the coordinator's password: %v", welcome)
	}
	wantOnlyPulling(t, welcome, nats.RootCAs(certificate))
}

func TestAnOpenNATSIsRefusedUnlessAccepted(t *testing.T) {
	s := newSite(t)
	url := s.startNATS("port: -1")
	wantFailure(t, s.Run("serve", "--listen", "127.0.0.1:0", "--nats-url", url), 2, "needs credentials")
	wantFailure(t, s.Run("serve", "--listen", "127.0.0.1:0", "--nats-url", strings.Replace(url, "://", "://any:thing@", 1), "--nats-share-credentials"),
		1, "lets in clients that have no credentials")
	s.serve("--nats-url", url, "--nats-allow-anonymous", "--slots", "1")
	s.Must("run", "small.yaml", "--slots", "0")
}
