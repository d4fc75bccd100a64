package server

import (
	"context"
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/expgrid/expgrid/internal/wire/auth"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestTheOldestStrangerMakesWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, start := &lobby{size: 2}, time.Now()
		enter := func() (*guest, func() bool) {
			near, far := net.Pipe()
			return l.enter(near), func() bool { return far.SetDeadline(time.Time{}) == nil }
		}
		known, knownIsOpen := enter()
		known.leave()
		_, oldestIsOpen := enter()
		_, secondIsOpen := enter()
		if time.Since(start) > 0 {
			t.Error("one waited though there was room")
		}
		enter()
		if !knownIsOpen() || oldestIsOpen() || !secondIsOpen() || time.Since(start) < lobbyTime {
			t.Errorf("after %v these are open: %v, %v, %v", time.Since(start), knownIsOpen(), oldestIsOpen(), secondIsOpen())
		}
	})
}

// An endlessConn has always something to read.
type endlessConn struct{ net.Conn }

func (endlessConn) Read(p []byte) (int, error) { return len(p), nil }
func (endlessConn) Close() error               { return nil }

func TestAUsersConnectionsAndUnreadBytesAreBounded(t *testing.T) {
	var all allowances
	a := all.of(auth.Caller{Name: "busy", Role: auth.User})
	connect := func() (*meteredConn, error) {
		conn := meter(endlessConn{}, func() {})
		t.Cleanup(func() { conn.Close() })
		return conn, conn.openCall(context.Background(), a)
	}
	var conns []*meteredConn
	for range userCalls {
		conn, err := connect()
		succeed(t, err)
		conns = append(conns, conn)
	}
	if _, err := connect(); status.Code(err) != codes.ResourceExhausted {
		t.Errorf("one connection too many gave %v", err)
	}
	for i, within := range []bool{true, true, false} {
		if _, err := io.CopyN(io.Discard, conns[i], submissionBytes); (err == nil) != within {
			t.Errorf("submission %d gave %v", i, err)
		}
	}
	if _, err := io.CopyN(io.Discard, conns[3], 1000); err != nil {
		t.Errorf("a small request beside them gave %v", err)
	}
	conns[2].Close()
	conns[0].Close()
	conn, err := connect()
	succeed(t, err)
	_, err = io.CopyN(io.Discard, conn, submissionBytes)
	succeed(t, err)
}

func TestBytesThatHandlersHaveTakenDoNotCount(t *testing.T) {
	s, admin := started(t)
	conn := dial(t, s.Address())
	created, err := pb.NewAdminServiceClient(conn).CreateToken(admin, &pb.CreateTokenRequest{Name: "a", Role: pb.Role_ROLE_USER})
	succeed(t, err)
	ctx, client := auth.WithToken(t.Context(), created.Secret), pb.NewStudyServiceClient(dial(t, s.Address()))
	_, err = client.PutFile(ctx) // a call that stays open
	succeed(t, err)
	request := &pb.SubmitStudyRequest{RequestId: string(make([]byte, requestBytes))}
	for range userUnread/requestBytes + 2 {
		if _, err := client.SubmitStudy(ctx, request); status.Code(err) != codes.InvalidArgument {
			t.Fatalf("got %v", err)
		}
	}
}
