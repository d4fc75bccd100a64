package auth

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base32"
	"encoding/hex"
	"errors"
	"regexp"
	"strings"

	"google.golang.org/grpc/metadata"
)

// Header is the key, in HTTP and gRPC alike, of "Bearer TOKEN".
const Header = "authorization"

// A token is a prefix for secret scanners, the fingerprint of its server, and a secret.
var tokenForm = regexp.MustCompile(`^expgrid_([A-Z2-7]{32})_[A-Z2-7]{26,}$`)

func newToken(fingerprint string) string { return "expgrid_" + fingerprint + "_" + rand.Text() }

// hashOf needs no salt or stretching, as a secret has 128 random bits.
func hashOf(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// Fingerprint identifies the key of a certificate.
func Fingerprint(certificate *x509.Certificate) string {
	sum := sha256.Sum256(certificate.RawSubjectPublicKeyInfo)
	return base32.StdEncoding.EncodeToString(sum[:20])
}

// FingerprintIn returns the fingerprint of the server that made a token.
func FingerprintIn(token string) (string, error) {
	match := tokenForm.FindStringSubmatch(token)
	if match == nil {
		return "", errors.New(`the token is not valid: it should be the whole line, beginning with expgrid_, that "expgrid token create" printed`)
	}
	return match[1], nil
}

// Bearer returns the token in the value of a Header, or "".
func Bearer(value string) string {
	scheme, token, _ := strings.Cut(value, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// WithToken returns a context whose gRPC calls carry a token.
func WithToken(ctx context.Context, token string) context.Context {
	return metadata.AppendToOutgoingContext(ctx, Header, "Bearer "+token)
}
