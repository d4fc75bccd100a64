package server

import (
	"crypto/tls"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/expgrid/expgrid/internal/wire/auth"
)

// The files that a server writes into its data folder.
const (
	AdminTokenFile  = "admin.token"
	CertificateFile = "certificate.pem"
	// AddressFile is there while the server is ready.
	AddressFile = "address"
)

// writeAdminToken leaves a token that is still good.
func (s *Server) writeAdminToken() error {
	path := filepath.Join(s.config.Dir, AdminTokenFile)
	kept, _ := os.ReadFile(path)
	if grant, err := s.host.Authenticate(strings.TrimSpace(string(kept))); err == nil && grant.Role == auth.Admin {
		return os.Chmod(path, 0o600)
	}
	token, err := s.host.RenewAdminToken()
	if err != nil {
		return err
	}
	return replaceFile(path, token+"\n", 0o600)
}

func (s *Server) writeCertificate(identity tls.Certificate) error {
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: identity.Leaf.Raw})
	return replaceFile(filepath.Join(s.config.Dir, CertificateFile), string(text), 0o644)
}

// replaceFile never lets a reader see half of the text, or a secret under an old mode.
func replaceFile(path, text string, mode os.FileMode) error {
	if old, _ := os.ReadFile(path); string(old) == text {
		return nil
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path))
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.WriteString(text)
	if err := errors.Join(err, file.Chmod(mode), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
