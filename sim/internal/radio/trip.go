package radio

// Trip is the messages of one request. A scheme lays its legs out at once; where
// there are queues, Play then sends each leg when its time has come, so that a
// request which waits at the server does not hold the air meanwhile.
type Trip struct {
	At       float64 // when the next leg starts, and in the end when the last arrived
	Messages int
	Energy   float64 // µJ
	legs     []leg
	played   int
}

type action uint8

const (
	hop action = iota
	aside
	shout
	echo
	wait
	uplink
	serve
	downlink
)

type leg struct {
	action   action
	from, to int32
	amount   float64 // bytes, or seconds of waiting
}

// Begin makes t an empty trip that starts at that time.
func (t *Trip) Begin(at float64) {
	t.At, t.Messages, t.Energy, t.legs, t.played = at, 0, 0, t.legs[:0], 0
}

// Over reports whether every leg has been sent.
func (t *Trip) Over() bool { return t.played == len(t.legs) }

// Hop adds a message from one radio to the next.
func (n *Network) Hop(t *Trip, from, to int32, bytes int64) {
	n.add(t, leg{action: hop, from: from, to: to, amount: float64(bytes)})
}

// Along adds a message that passes along a route of radios.
func (n *Network) Along(t *Trip, route []int32, bytes int64) {
	for i := 1; i < len(route); i++ {
		n.Hop(t, route[i-1], route[i], bytes)
	}
}

// Back is Along from the route's end to its start.
func (n *Network) Back(t *Trip, route []int32, bytes int64) {
	for i := len(route) - 1; i > 0; i-- {
		n.Hop(t, route[i], route[i-1], bytes)
	}
}

// Aside adds a message that the request does not wait for.
func (n *Network) Aside(t *Trip, from, to int32, bytes int64) {
	n.add(t, leg{action: aside, from: from, to: to, amount: float64(bytes)})
}

// Echo adds a broadcast that the request does not wait for.
func (n *Network) Echo(t *Trip, from int32, bytes int64) {
	n.add(t, leg{action: echo, from: from, to: from, amount: float64(bytes)})
}

// Unanswered adds a lookup that nobody replies to, and the wait for replies.
func (n *Network) Unanswered(t *Trip, asker int32, timeout float64) {
	if n.simple {
		t.Messages++
		t.Energy += n.lookupEnergy
		t.At += float64(n.Small)*n.perByte + timeout
		return
	}
	n.add(t, leg{action: shout, from: asker, to: asker, amount: float64(n.Small)})
	n.Wait(t, timeout)
}

// Answered adds a lookup, a reply from each holder, a request to the chosen one, and its
// item. The request waits only for the chosen one's reply.
func (n *Network) Answered(t *Trip, asker int32, holders []int32, chosen int32, bytes int64) {
	if n.simple {
		t.Messages += len(holders) + 3
		t.Energy += n.lookupEnergy + float64(len(holders)+2)*n.smallEnergy + (sendByte+receiveByte)*float64(bytes-n.Small)
		t.At += float64(3*n.Small+bytes) * n.perByte
		return
	}
	n.add(t, leg{action: shout, from: asker, to: asker, amount: float64(n.Small)})
	n.Hop(t, chosen, asker, n.Small)
	for _, h := range holders {
		if h != chosen {
			n.Aside(t, h, asker, n.Small)
		}
	}
	n.Hop(t, asker, chosen, n.Small)
	n.Hop(t, chosen, asker, bytes)
}

// Wait adds a pause.
func (n *Network) Wait(t *Trip, seconds float64) { n.add(t, leg{action: wait, amount: seconds}) }

// Serve adds the server's work on a request.
func (n *Network) Serve(t *Trip) { n.add(t, leg{action: serve}) }

// Download adds a request to the origin through the base station, and its answer.
func (n *Network) Download(t *Trip, bytes int64) {
	small, size := float64(n.Small), float64(bytes)
	t.Messages += 2
	t.Energy += sending(small) + receiving(size)
	if !n.queued {
		t.At += small*n.upByte + n.serverTime + size*n.downByte
		return
	}
	t.legs = append(t.legs, leg{action: uplink, amount: small}, leg{action: serve}, leg{action: downlink, amount: size})
}

func (n *Network) add(t *Trip, l leg) {
	if n.queued {
		t.legs = append(t.legs, l)
	} else {
		n.play(t, l)
	}
}

// Play sends the next leg, and those after it that start no later than until.
func (n *Network) Play(t *Trip, until float64) {
	for first := true; !t.Over() && (first || t.At <= until); first = false {
		n.play(t, t.legs[t.played])
		t.played++
	}
}

func (n *Network) play(t *Trip, l leg) {
	switch l.action {
	case hop:
		t.At = n.Send(t, t.At, l.from, l.to, int64(l.amount))
	case aside:
		n.Send(t, t.At, l.from, l.to, int64(l.amount))
	case shout:
		t.At = n.Broadcast(t, t.At, l.from, int64(l.amount))
	case echo:
		n.Broadcast(t, t.At, l.from, int64(l.amount))
	case wait:
		t.At += l.amount
	case uplink:
		t.At = n.up.hold(t.At, l.amount*n.upByte)
	case serve:
		if n.queued {
			t.At = max(t.At, n.server)
		}
		t.At += n.serverTime
		n.server = t.At
	case downlink:
		t.At = n.down.hold(t.At, l.amount*n.downByte)
	}
}
