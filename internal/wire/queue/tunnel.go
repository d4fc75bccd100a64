package queue

import (
	"context"
	"errors"
	"net"
	"slices"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A tunnel carries NATS within gRPC, so that a team opens one port, and one
// token and one certificate guard everything.

type tunnelDialer struct {
	ctx     context.Context
	service pb.WorkerServiceClient
}

// InProcessConn implements nats.InProcessConnProvider.
func (d tunnelDialer) InProcessConn() (net.Conn, error) {
	ctx, cancel := context.WithCancel(d.ctx)
	stream, err := d.service.Tunnel(ctx)
	if err != nil {
		cancel()
		return nil, err
	}
	near, far := net.Pipe()
	go func() {
		defer cancel()
		splice(far, stream.Recv, func(data []byte) error { return stream.Send(&pb.TunnelRequest{Data: data}) })
	}()
	return near, nil
}

// ServeTunnel joins a worker's tunnel to the embedded server until either ends.
func (p *Publisher) ServeTunnel(stream pb.WorkerService_TunnelServer) error {
	if p.embedded == nil {
		return errors.New("this coordinator has no embedded NATS server")
	}
	conn, err := p.embedded.InProcessConn()
	if err != nil {
		return err
	}
	defer context.AfterFunc(stream.Context(), func() { conn.Close() })()
	splice(conn, stream.Recv, func(data []byte) error { return stream.Send(&pb.TunnelResponse{Data: data}) })
	return nil
}

// splice copies both ways, and closes conn. The caller then ends the stream.
func splice[M interface{ GetData() []byte }](conn net.Conn, receive func() (M, error), send func([]byte) error) {
	defer conn.Close()
	go func() {
		defer conn.Close()
		for {
			message, err := receive()
			if err != nil {
				return
			}
			if _, err := conn.Write(message.GetData()); err != nil {
				return
			}
		}
	}()
	buffer := make([]byte, 16<<10)
	for {
		n, err := conn.Read(buffer)
		if err != nil || send(slices.Clone(buffer[:n])) != nil {
			return
		}
	}
}
