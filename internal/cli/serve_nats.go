package cli

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/expgrid/expgrid/coordinator"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// natsFlags describe an external NATS cluster.
type natsFlags struct {
	own, workers     natsAccount
	replicas         int
	authority        string
	share, anonymous bool
}

// A natsAccount is how the coordinator, or every worker, gets into NATS.
type natsAccount struct {
	prefix, passwordVariable                   string
	urls, user, passwordFile, creds, cert, key string
}

func (f *natsFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.own = natsAccount{prefix: "nats-", passwordVariable: "EXPGRID_NATS_PASSWORD"}
	f.workers = natsAccount{prefix: "nats-worker-", passwordVariable: "EXPGRID_NATS_WORKER_PASSWORD"}
	flags.StringVar(&f.own.urls, "nats-url", "", "put the queue on the NATS servers at these `urls`, separated by commas")
	flags.IntVar(&f.replicas, "nats-replicas", 1, "copies of the queue on those servers, from 1 to 5")
	flags.StringVar(&f.authority, "nats-ca", "", "a PEM `file` of the authorities that vouch for those servers")
	f.own.addFlags(cmd, "the coordinator's")
	flags.StringVar(&f.workers.urls, "nats-worker-url", "", "the `urls` at which workers reach those servers, if they differ")
	f.workers.addFlags(cmd, "the workers'")
	flags.BoolVar(&f.share, "nats-share-credentials", false, "hand the coordinator's own NATS credentials to every worker")
	flags.BoolVar(&f.anonymous, "nats-allow-anonymous", false, "accept NATS servers that let in anyone")
}

func (a *natsAccount) addFlags(cmd *cobra.Command, whose string) {
	flags := cmd.Flags()
	flags.StringVar(&a.user, a.prefix+"user", "", whose+" NATS user `name`")
	flags.StringVar(&a.passwordFile, a.prefix+"password-file", "", "a `file` with "+whose+" NATS password (or the password in "+a.passwordVariable+")")
	flags.StringVar(&a.creds, a.prefix+"creds", "", whose+" NATS .creds `file`")
	flags.StringVar(&a.cert, a.prefix+"cert", "", whose+" NATS client certificate, a PEM `file`")
	flags.StringVar(&a.key, a.prefix+"key", "", "the key of that certificate, a PEM `file`")
	cmd.MarkFlagsRequiredTogether(a.prefix+"cert", a.prefix+"key")
}

// external returns nil for the embedded server.
func (f *natsFlags) external() (*coordinator.NATS, error) {
	if f.own.urls == "" {
		if f.own.given() || f.workers.given() || f.replicas != 1 || f.authority != "" || f.share || f.anonymous {
			return nil, errors.New("the --nats flags describe an external NATS cluster, and need --nats-url")
		}
		return nil, nil
	}
	if f.replicas < 1 || f.replicas > 5 {
		return nil, fmt.Errorf("--nats-replicas must be from 1 to 5, not %d", f.replicas)
	}
	e := &coordinator.NATS{Replicas: f.replicas, AllowAnonymous: f.anonymous}
	var err error
	if e.URLs, e.Credentials, err = f.own.read(); err != nil {
		return nil, err
	}
	if e.WorkerURLs, e.WorkerCredentials, err = f.workers.read(); err != nil {
		return nil, err
	}
	if err := f.settleWorkers(e); err != nil {
		return nil, err
	}
	e.Credentials.Ca, err = readIfNamed(f.authority)
	e.WorkerCredentials.Ca = e.Credentials.Ca
	return e, err
}

// settleWorkers decides what workers are handed.
func (f *natsFlags) settleWorkers(e *coordinator.NATS) error {
	hasOwn, hasWorkers := proto.Size(e.Credentials) > 0, proto.Size(e.WorkerCredentials) > 0
	switch {
	case !hasOwn && !f.anonymous:
		return errors.New("--nats-url needs credentials: give --nats-user, --nats-creds or --nats-cert, " +
			"or accept a NATS that lets in anyone with --nats-allow-anonymous")
	case f.share && hasWorkers:
		return errors.New("give workers either credentials of their own or --nats-share-credentials, not both")
	case f.share:
		e.WorkerCredentials = proto.CloneOf(e.Credentials)
	case !hasWorkers && !f.anonymous:
		return errors.New("workers need NATS credentials of their own: give --nats-worker-user, --nats-worker-creds or --nats-worker-cert, " +
			"or hand them the coordinator's with --nats-share-credentials")
	}
	return nil
}

func (a *natsAccount) given() bool {
	return cmp.Or(a.urls, a.user, a.passwordFile, a.creds, a.cert) != ""
}

// read moves any user and password out of the URLs, which workers and logs will see.
func (a *natsAccount) read() (urls string, credentials *pb.QueueCredentials, err error) {
	urls, inURL, err := splitUserInfo(a.urls)
	if err != nil {
		return "", nil, fmt.Errorf("--%surl %w", a.prefix, err)
	}
	password, _ := inURL.Password()
	if password = cmp.Or(password, os.Getenv(a.passwordVariable)); a.passwordFile != "" {
		if password, err = readSecret(a.passwordFile); err != nil {
			return "", nil, err
		}
	}
	credentials = &pb.QueueCredentials{User: cmp.Or(a.user, inURL.Username()), Password: password}
	if (credentials.User == "") != (password == "") {
		return "", nil, fmt.Errorf("--%suser and a password, from --%[1]spassword-file or %s, go together", a.prefix, a.passwordVariable)
	}
	var errs [3]error
	credentials.Creds, errs[0] = readIfNamed(a.creds)
	credentials.Certificate, errs[1] = readIfNamed(a.cert)
	credentials.Key, errs[2] = readIfNamed(a.key)
	return urls, credentials, errors.Join(errs[:]...)
}

func splitUserInfo(list string) (urls string, user *url.Userinfo, err error) {
	var bare []string
	for _, text := range strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' }) {
		if !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		parsed, err := url.Parse(text)
		if err != nil || parsed.Host == "" { // the error would show the password
			return "", nil, errors.New("must be a list such as nats://one:4222,nats://two:4222")
		}
		user = cmp.Or(user, parsed.User)
		bare = append(bare, parsed.Scheme+"://"+parsed.Host)
	}
	return strings.Join(bare, ","), user, nil
}

func readIfNamed(path string) ([]byte, error) {
	if path == "" {
		return nil, nil
	}
	return os.ReadFile(path)
}
