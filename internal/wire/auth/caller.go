// Package auth says who is calling, and what they may do.
package auth

import (
	"context"
	"strings"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A Role is what a caller may do.
type Role string

// Users read all studies and change their own. Workers take tasks and report on
// them. Administrators do everything.
const (
	User   Role = "user"
	Worker Role = "worker"
	Admin  Role = "admin"
)

// RoleOf returns the role that a message names.
func RoleOf(role pb.Role) Role {
	return Role(strings.ToLower(strings.TrimPrefix(role.String(), "ROLE_")))
}

// Proto returns the role as messages name it.
func (r Role) Proto() pb.Role { return pb.Role(pb.Role_value["ROLE_"+strings.ToUpper(string(r))]) }

// A Caller is an authenticated client.
type Caller struct {
	Name string
	Role Role
}

// Local is whoever can open the data folder.
var Local = Caller{Name: "local", Role: Admin}

// MayChange reports whether the caller may change a study of the given owner.
func (c Caller) MayChange(owner string) bool {
	return c.Role == Admin || c.Role == User && c.Name == owner
}

type callerKey struct{}

// NewContext returns a context that carries the caller.
func NewContext(ctx context.Context, caller Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

// FromContext returns the caller, or one with no name and no role.
func FromContext(ctx context.Context) Caller {
	caller, _ := ctx.Value(callerKey{}).(Caller)
	return caller
}
