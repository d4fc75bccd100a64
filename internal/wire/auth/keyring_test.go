package auth

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
)

var someServer = strings.Repeat("A", 32)

type memoryTable struct {
	values map[string][]byte
	fault  error
}

func (m *memoryTable) Keys() ([]string, error)        { return slices.Sorted(maps.Keys(m.values)), nil }
func (m *memoryTable) Get(key string) ([]byte, error) { return m.values[key], nil }

func (m *memoryTable) Put(key string, value []byte) error {
	m.values[key] = value
	return nil
}

func (m *memoryTable) Delete(key string) error {
	if m.fault == nil {
		delete(m.values, key)
	}
	return m.fault
}

func TestNamesRolesAndWeightsAreChecked(t *testing.T) {
	for record, valid := range map[Record]bool{
		{Name: "zoë.b@example.org", Role: User, Weight: 0.5}:   true,
		{Name: "nodes", Role: Worker, Weight: 1}:               true,
		{Name: "nodes", Role: Worker, Weight: 2}:               false,
		{Name: "Local", Role: User, Weight: 1}:                 false,
		{Name: "", Role: User, Weight: 1}:                      false,
		{Name: strings.Repeat("é", 64), Role: User, Weight: 1}: true,
		{Name: strings.Repeat("a", 65), Role: User, Weight: 1}: false,
		{Name: "a\n", Role: User, Weight: 1}:                   false,
		{Name: "a", Role: "root", Weight: 1}:                   false,
		{Name: "a", Role: User, Weight: 0}:                     false,
		{Name: "a", Role: User, Weight: math.NaN()}:            false,
		{Name: "a", Role: User, Weight: math.Inf(1)}:           false,
	} {
		if err := record.Validate(); (err == nil) != valid {
			t.Errorf("%+v: %v", record, err)
		}
	}
}

func TestRevokingHoldsEvenIfItCannotBeStored(t *testing.T) {
	table := &memoryTable{values: map[string][]byte{}, fault: errors.New("the disk is full")}
	keyring, _ := OpenKeyring(table)
	token, _ := keyring.Create(Record{Name: "a", Role: User, Weight: 1}, someServer)
	grant, err := keyring.Authenticate(token)
	if err != nil {
		t.Fatal(err)
	}
	call := grant.Bind(t.Context())
	if err := keyring.Revoke("a"); !errors.Is(err, table.fault) {
		t.Errorf("got %v", err)
	}
	<-call.Done()
	if _, err := keyring.Authenticate(token); !errors.Is(err, ErrBadToken) || !errors.Is(context.Cause(call), ErrBadToken) {
		t.Errorf("got %v and the cause %v", err, context.Cause(call))
	}
	table.fault = nil
	if err := keyring.Revoke("a"); err != nil || len(table.values) > 0 {
		t.Errorf("a second attempt gave %v, and left %q", err, table.values)
	}
}
