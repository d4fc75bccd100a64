package queue

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const withPassword = "authorization {user: user, password: secret}\n"

func write(t *testing.T, text string) (path string) {
	path = filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// startExternal starts a server with JetStream, unless the configuration speaks of it.
func startExternal(t *testing.T, config string) *External {
	if !strings.Contains(config, "jetstream") {
		config += "\njetstream {max_mem: 1G}"
	}
	options, err := server.ProcessConfigFile(write(t, config))
	must(t, err)
	options.Host, options.Port, options.NoSigs, options.NoLog, options.StoreDir = "127.0.0.1", server.RANDOM_PORT, true, true, t.TempDir()
	options.AuthTimeout, options.TLSTimeout = 60, 60
	s, err := server.NewServer(options)
	must(t, err)
	s.Start()
	t.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not start")
	}
	credentials := &pb.QueueCredentials{User: "user", Password: "secret"}
	return &External{URLs: s.ClientURL(), Replicas: 1, Credentials: credentials, WorkerCredentials: credentials}
}

func wantService(t *testing.T, external *External) {
	t.Helper()
	r := newRig(t, external)
	puller, _ := r.join("a")
	r.publish("a", 1, 2, 3)
	expectPull(t, puller, 1, 2, 3)
	if external.AdmitsAnyone() {
		t.Error("NATS is said to admit anyone")
	}
}

func wantRefusal(t *testing.T, external *External, cause string) {
	t.Helper()
	publisher, err := open(t, external)
	if err == nil {
		publisher.Close()
	}
	if err == nil || !Refused(err) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want a refusal for %q", err, cause)
	}
}

func permitting(subject string) string {
	return fmt.Sprintf("authorization {users: [{user: user, password: secret, permissions: {publish: [%q]}}]}", subject)
}

func TestAFaultySetUpIsRefusedWithItsCause(t *testing.T) {
	for cause, config := range map[string]string{
		"Authorization Violation": "authorization {user: user, password: other}",
		"max_payload":             "max_payload: 64KB",
		"not enabled for account": "accounts {A {users: [{user: user, password: secret}]}}",
		"insufficient memory":     "jetstream {max_mem: 1MB}",
		`Publish to "$JS.API`:     permitting("expgrid.>"),
		`Publish to "expgrid.`:    permitting("$JS.>"),
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			wantRefusal(t, startExternal(t, config), cause)
		})
	}
	external := startExternal(t, withPassword)
	external.Replicas = 3
	wantRefusal(t, external, "replicas")
	external.Credentials.Ca, _ = newCertificate(t)
	wantRefusal(t, external, "secure connection")
}

func TestAServerThatMayBeStartingIsNoRefusal(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			conn.Close()
		}
	}()
	if _, err := Open(t.Context(), Config{External: &External{URLs: listener.Addr().String()}}); err == nil || Refused(err) {
		t.Errorf("got %v", err)
	}
	// Others in its cluster may bring JetStream.
	_, err = open(t, startExternal(t, "jetstream: false"))
	if err == nil || Refused(err) || !strings.Contains(err.Error(), "is JetStream turned on") {
		t.Errorf("got %v", err)
	}
}

func TestAWorkerIsToldWhatItMayNotDo(t *testing.T) {
	t.Parallel()
	external := startExternal(t, `authorization {users: [{user: user, password: secret}, {user: w, password: w, permissions: {publish: ["$JS.ACK.>"]}}]}`)
	external.WorkerCredentials = &pb.QueueCredentials{User: "w", Password: "w"}
	puller, _ := newRig(t, external).join("a")
	if err := puller.Pull(t.Context(), 1, nil); !errors.Is(err, nats.ErrPermissionViolation) {
		t.Errorf("the pull gives %v", err)
	}
}

func TestPullsKeepWithinTheServersLimits(t *testing.T) {
	wantService(t, startExternal(t, withPassword+"jetstream {max_mem: 1G, limits {max_request_batch: 2, max_ack_pending: 2}}"))
}

// newCertificate returns one for either end of a connection, which is its own authority.
func newCertificate(t *testing.T) (certificate, key []byte) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour),
	}
	certificate, err = x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err = x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
}

func TestClientCertificates(t *testing.T) {
	certificate, key := newCertificate(t)
	stranger, strangersKey := newCertificate(t)
	external := startExternal(t, fmt.Sprintf("tls {cert_file: %q, key_file: %q, ca_file: %[1]q, verify: true}", write(t, string(certificate)), write(t, string(key))))
	external.Credentials = &pb.QueueCredentials{Ca: certificate, Certificate: certificate, Key: key}
	external.WorkerCredentials = external.Credentials
	wantService(t, external)

	for cause, credentials := range map[string]*pb.QueueCredentials{
		"failed to verify": {Ca: stranger, Certificate: certificate, Key: key},
		"does not match":   {Ca: certificate, Certificate: certificate, Key: strangersKey},
		"holds no PEM":     {Ca: key},
		"tls":              {Ca: certificate}, // the words depend on when the server hangs up
	} {
		external.Credentials = credentials
		wantRefusal(t, external, cause)
	}
}

// sign returns a new key, and the JWT in which an issuer vouches for it. Without an issuer it signs its own.
func sign(t *testing.T, issuer nkeys.KeyPair, kind nkeys.PrefixByte, claims func(subject string) jwt.Claims) (key nkeys.KeyPair, subject, token string) {
	key, err := nkeys.CreatePair(kind)
	must(t, err)
	subject, err = key.PublicKey()
	must(t, err)
	if issuer == nil {
		issuer = key
	}
	token, err = claims(subject).Encode(issuer)
	must(t, err)
	return key, subject, token
}

func newCreds(t *testing.T, account nkeys.KeyPair, expires int64) *pb.QueueCredentials {
	user, _, token := sign(t, account, nkeys.PrefixByteUser, func(subject string) jwt.Claims {
		claims := jwt.NewUserClaims(subject)
		claims.Expires = expires
		return claims
	})
	seed, err := user.Seed()
	must(t, err)
	creds, err := jwt.FormatUserConfig(token, seed)
	must(t, err)
	return &pb.QueueCredentials{Creds: creds}
}

func TestCredsFiles(t *testing.T) {
	operator, _, operatorToken := sign(t, nil, nkeys.PrefixByteOperator, func(subject string) jwt.Claims { return jwt.NewOperatorClaims(subject) })
	_, system, systemToken := sign(t, operator, nkeys.PrefixByteAccount, func(subject string) jwt.Claims { return jwt.NewAccountClaims(subject) })
	account, name, token := sign(t, operator, nkeys.PrefixByteAccount, func(subject string) jwt.Claims {
		claims := jwt.NewAccountClaims(subject)
		claims.Limits.JetStreamLimits = jwt.JetStreamLimits{MemoryStorage: streamBytes, Streams: 1, Consumer: 1, MaxBytesRequired: true}
		return claims
	})
	external := startExternal(t, fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload {%[2]s: %q, %s: %q}",
		operatorToken, system, systemToken, name, token))
	external.Credentials, external.WorkerCredentials = newCreds(t, account, 0), newCreds(t, account, 0)
	external.WorkerCredentials.Creds = []byte(strings.ReplaceAll(string(external.WorkerCredentials.Creds), "\n", "\r\n"))
	wantService(t, external)

	external.Credentials = newCreds(t, account, 1)
	wantRefusal(t, external, "Authorization Violation")
	external.Credentials.Creds = []byte("a password")
	wantRefusal(t, external, ".creds file")
}
