package auth

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Weights are bounded so that a slip of the keyboard starves nobody.
const leastWeight, mostWeight = 0.001, 1000.0

var nameForm = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN._@-]*$`)

// The refusals of Authenticate, and the cause with which a Grant ends.
var (
	ErrNoToken  = status.Error(codes.Unauthenticated, `this needs a token, sent as "authorization: Bearer TOKEN"`)
	ErrBadToken = status.Error(codes.Unauthenticated, `the server refuses the token: it is wrong or has been revoked; an admin makes a new one with "expgrid token create"`)
)

// A Table is where a keyring is kept.
type Table interface {
	Keys() ([]string, error)
	Get(key string) ([]byte, error)
	Put(key string, value []byte) error
	Delete(key string) error
}

// A Record is what is stored of a token.
type Record struct {
	Name    string    `json:"name"`
	Role    Role      `json:"role"`
	Weight  float64   `json:"weight"`
	Created time.Time `json:"created"`
	Hash    string    `json:"sha256"`
	// SlotLimit caps the slots that the user's tasks hold at once, unless it is 0.
	SlotLimit int `json:"slot_limit,omitempty"`
	// Automatic marks the token that a server made for its data folder.
	Automatic bool `json:"automatic,omitempty"`
}

// A Grant is the standing of a valid token.
type Grant struct {
	Caller
	revoked context.Context
	revoke  context.CancelFunc
}

// Bind returns a context that carries the caller, and that ends, with the cause
// ErrBadToken, if the token is revoked. The parent must end some time.
func (g *Grant) Bind(parent context.Context) context.Context {
	ctx, cancel := context.WithCancelCause(NewContext(parent, g.Caller))
	stop := context.AfterFunc(g.revoked, func() { cancel(ErrBadToken) })
	context.AfterFunc(ctx, func() { stop() })
	return ctx
}

// A Keyring holds a server's tokens, one to a name.
type Keyring struct {
	table  Table
	grants sync.Map // *Grant by hash; apart from mu, so that Authenticate never waits for the disk

	mu      sync.Mutex
	records map[string]Record
}

// OpenKeyring reads the tokens of a table.
func OpenKeyring(table Table) (*Keyring, error) {
	k := &Keyring{table: table, records: map[string]Record{}}
	names, err := table.Keys()
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		var record Record
		data, err := table.Get(name)
		if err == nil {
			err = json.Unmarshal(data, &record)
		}
		if err == nil && record.Name != name {
			err = fmt.Errorf("it is stored as the token of %q", record.Name)
		}
		if err != nil {
			return nil, fmt.Errorf("reading the token %q: %w", name, err)
		}
		k.admit(record)
	}
	return k, nil
}

func (k *Keyring) admit(record Record) {
	grant := &Grant{Caller: Caller{Name: record.Name, Role: record.Role}}
	grant.revoked, grant.revoke = context.WithCancel(context.Background())
	k.records[record.Name] = record
	k.grants.Store(record.Hash, grant)
}

// Authenticate says whose a token is. It does not block.
func (k *Keyring) Authenticate(token string) (*Grant, error) {
	if token == "" {
		return nil, ErrNoToken
	}
	// The time of this look-up tells only of the hash, which is no help in guessing.
	if grant, ok := k.grants.Load(hashOf(token)); ok {
		return grant.(*Grant), nil
	}
	return nil, ErrBadToken
}

// Validate checks the name, role and weight of a new token.
func (r Record) Validate() error {
	switch {
	case strings.EqualFold(r.Name, Local.Name):
		return status.Errorf(codes.InvalidArgument, "the name %q stands for whoever can open the data folder; choose another", Local.Name)
	case !nameForm.MatchString(r.Name) || utf8.RuneCountInString(r.Name) > 64:
		return status.Errorf(codes.InvalidArgument, "%.80q cannot name a token: use up to 64 letters, digits and . _ @ -, beginning with a letter or digit", r.Name)
	case r.Role != User && r.Role != Worker && r.Role != Admin:
		return status.Errorf(codes.InvalidArgument, "the role must be user, worker or admin, not %.80q", r.Role)
	case !(r.Weight >= leastWeight && r.Weight <= mostWeight):
		return status.Errorf(codes.InvalidArgument, "a weight must be from %v to %v, not %v", leastWeight, mostWeight, r.Weight)
	case r.SlotLimit < 0 || r.SlotLimit > 0 && r.Role == Worker:
		return status.Error(codes.InvalidArgument, "a limit of slots is for a user or an admin, and is 0 for none, or more")
	case r.Role == Worker && r.Weight != 1:
		return status.Error(codes.InvalidArgument, "a worker's token has no weight, as it submits no studies")
	}
	return nil
}

// Create makes a token for the server with the given fingerprint.
func (k *Keyring) Create(record Record, fingerprint string) (token string, err error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if _, taken := k.records[record.Name]; taken {
		return "", status.Errorf(codes.AlreadyExists, "there is already a token named %q; choose another name, or first \"expgrid token revoke %[1]s\"", record.Name)
	}
	token = newToken(fingerprint)
	record.Hash, record.Created = hashOf(token), time.Now().UTC().Truncate(time.Second)
	if err := k.save(record); err != nil {
		return "", err
	}
	k.admit(record)
	return token, nil
}

func (k *Keyring) save(record Record) error {
	if err := record.Validate(); err != nil {
		return err
	}
	data, err := json.Marshal(record)
	if err != nil {
		return err
	}
	return k.table.Put(record.Name, data)
}

func (k *Keyring) find(name string) (Record, error) {
	record, ok := k.records[name]
	if !ok {
		if tokenForm.MatchString(name) {
			return record, status.Error(codes.NotFound, `give the token's name, not the token itself; "expgrid token list" shows the names`)
		}
		return record, status.Errorf(codes.NotFound, `there is no token named %.80q; "expgrid token list" shows them`, name)
	}
	return record, nil
}

// Revoke ends a token. If the table cannot be written, as on a full disk, the
// token is refused all the same until the keyring is next opened.
func (k *Keyring) Revoke(name string) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	record, err := k.find(name)
	if err != nil {
		return err
	}
	if grant, ok := k.grants.LoadAndDelete(record.Hash); ok {
		grant.(*Grant).revoke()
	}
	if err := k.table.Delete(name); err != nil {
		return err
	}
	delete(k.records, name)
	return nil
}

// Change edits the record of a token.
func (k *Keyring) Change(name string, edit func(*Record)) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	record, err := k.find(name)
	if err != nil {
		return err
	}
	edit(&record)
	if err := k.save(record); err != nil {
		return err
	}
	k.records[name] = record
	return nil
}

// Records returns the tokens in order of name.
func (k *Keyring) Records() (records []Record) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, record := range k.records {
		records = append(records, record)
	}
	slices.SortFunc(records, func(a, b Record) int { return strings.Compare(a.Name, b.Name) })
	return records
}
