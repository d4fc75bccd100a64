package service

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/wire/auth"
)

func (c *Coordinator) openKeyring() (err error) {
	if c.keyring, err = auth.OpenKeyring(c.store.Table("tokens")); err != nil {
		return err
	}
	for _, record := range c.keyring.Records() {
		if record.Weight != 1 || record.SlotLimit > 0 {
			c.scheduler.setWeight(record.Name, record.Weight)
			c.scheduler.setSlotLimit(record.Name, record.SlotLimit)
		}
	}
	return nil
}

// Authenticate says whose a token is. It does not block.
func (c *Coordinator) Authenticate(token string) (*auth.Grant, error) {
	return c.keyring.Authenticate(token)
}

// Identity returns the certificate whose fingerprint is in every token. It is
// made on first use and kept in the store, so that tokens outlive a restore.
func (c *Coordinator) Identity() (tls.Certificate, error) {
	c.identityMu.Lock()
	defer c.identityMu.Unlock()
	settings := c.store.Table("settings")
	identity, err := settings.Get("identity")
	if errors.Is(err, store.ErrNotFound) {
		if identity, err = auth.NewIdentity(); err == nil {
			err = settings.Put("identity", identity)
		}
	}
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(identity, identity)
}

func (c *Coordinator) createToken(record auth.Record) (string, error) {
	identity, err := c.Identity()
	if err != nil {
		return "", err
	}
	return c.keyring.Create(record, auth.Fingerprint(identity.Leaf))
}

// RenewAdminToken makes the token for the data folder, and revokes the last such.
func (c *Coordinator) RenewAdminToken() (string, error) {
	records := c.keyring.Records()
	if i := slices.IndexFunc(records, func(r auth.Record) bool { return r.Automatic }); i >= 0 {
		if err := c.keyring.Revoke(records[i].Name); err != nil {
			return "", err
		}
		return c.createToken(records[i])
	}
	name := "admin"
	for n := 2; slices.ContainsFunc(records, func(r auth.Record) bool { return r.Name == name }); n++ {
		name = fmt.Sprint("admin-", n)
	}
	return c.createToken(auth.Record{Name: name, Role: auth.Admin, Weight: 1, Automatic: true})
}
