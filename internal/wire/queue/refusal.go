package queue

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	codeNoPeers      jetstream.ErrorCode = 10005
	codeNoMemory     jetstream.ErrorCode = 10028
	codeNotClustered jetstream.ErrorCode = 10074
)

var refusalCodes = []jetstream.ErrorCode{
	codeNoMemory, codeNotClustered, jetstream.JSErrCodeJetStreamNotEnabled, jetstream.JSErrCodeJetStreamNotEnabledForAccount,
}

// A refusal is a fault that we found in the set-up of NATS.
type refusal struct{ error }

// Refused tells a fault in the set-up of NATS, which waiting will not mend, from an outage.
func Refused(err error) bool {
	if answer, ok := errors.AsType[*jetstream.APIError](err); ok {
		return slices.Contains(refusalCodes, answer.ErrorCode)
	}
	if alert, ok := errors.AsType[*net.OpError](err); ok && alert.Op == "remote error" { // of TLS
		return true
	}
	_, ours := errors.AsType[refusal](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	text := strings.ToLower(err.Error()) // nats.go has no values for these; the second is how a certificate may be rejected
	return ours || untrusted || errors.Is(err, nats.ErrSecureConnWanted) || errors.Is(err, nats.ErrPermissionViolation) ||
		strings.Contains(text, "authorization violation") || strings.Contains(text, "closed by remote after tls handshake")
}

// explain finds the cause of a time-out: NATS drops a request that the user may
// not make, and says so only to the connection.
func explain(conn *nats.Conn, err error) error {
	if last := conn.LastError(); errors.Is(err, context.DeadlineExceeded) && errors.Is(last, nats.ErrPermissionViolation) {
		return last
	}
	return err
}
