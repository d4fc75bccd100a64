package main

import (
	"net"
	"sync"
	"time"
)

// A proxy on loopback delays all that passes, as distance does: it adds latency, and limits no rate.
type proxy struct {
	net.Listener
	target  string
	delay   time.Duration
	running sync.WaitGroup
}

func startProxy(target string, delay time.Duration) (*proxy, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &proxy{Listener: listener, target: target, delay: delay}
	p.running.Go(func() {
		for near, err := p.Accept(); err == nil; near, err = p.Accept() {
			p.connect(near)
		}
	})
	return p, nil
}

// stop returns once one end of every connection has closed.
func (p *proxy) stop() {
	p.Close()
	p.running.Wait()
}

func (p *proxy) connect(near net.Conn) {
	far, err := net.Dial("tcp", p.target)
	if err != nil {
		near.Close()
		return
	}
	p.carry(near, far)
	p.carry(far, near)
}

type packet struct {
	data *[]byte // from packets
	due  time.Time
}

// packets are reused, since the proxy takes its CPU time from the cores that it measures.
var packets = sync.Pool{New: func() any { return new([]byte) }}

func (p *proxy) carry(from, to net.Conn) {
	inFlight := make(chan packet, 4096)
	p.running.Go(func() {
		defer close(inFlight)
		buffer := make([]byte, 256<<10)
		for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
			data := packets.Get().(*[]byte)
			*data = append((*data)[:0], buffer[:n]...)
			inFlight <- packet{data, time.Now().Add(p.delay)}
		}
	})
	p.running.Go(func() {
		defer to.Close()
		for packet := range inFlight {
			time.Sleep(time.Until(packet.due))
			_, _ = to.Write(*packet.data) // the other direction's Read meets the same fault, and closes
			packets.Put(packet.data)
		}
	})
}
