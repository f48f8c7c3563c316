package workload

import (
	"slices"

	"passalong/sim/internal/agenda"
	"passalong/sim/internal/random"
)

// requestModel is how one device makes requests. A call of pause precedes each of item.
type requestModel interface {
	pause(device int32, rng *random.Stream) float64
	item(device int32, rng *random.Stream) int32
}

// turns keeps one request pending for each device: its pause starts with the answer.
type turns struct {
	requestModel requestModel
	rngs         []random.Stream
	next         agenda.Queue[int32]
}

func newTurns(devices int, rng random.Stream, h requestModel) *turns {
	t := &turns{requestModel: h, rngs: make([]random.Stream, devices)}
	for d := range t.rngs {
		t.rngs[d] = rng.Fork(uint64(d))
		t.Done(int32(d), 0)
	}
	return t
}

func (t *turns) Due() float64 { return t.next.Due() }

func (t *turns) Take() (device, item int32) {
	d := t.next.Pop()
	return d, t.requestModel.item(d, &t.rngs[d])
}

func (t *turns) Done(d int32, at float64) { t.next.Push(at+t.requestModel.pause(d, &t.rngs[d]), d) }

// pooled is for a network with no queues, where an answer need not be waited for.
// The devices' Poisson streams then add up to one, and need no agenda.
type pooled struct {
	model   requestModel
	law     *zipf
	rng     random.Stream
	devices alias
	gap     float64
	due     float64
}

func newPooled(z *zipf, model requestModel, rng random.Stream) *pooled {
	p := &pooled{model: model, law: z, rng: rng, devices: newAlias(normalise(slices.Clone(z.rates))), gap: 1 / z.total}
	p.due = p.rng.Exp(p.gap)
	return p
}

func (p *pooled) Due() float64        { return p.due }
func (p *pooled) Done(int32, float64) {}

func (p *pooled) Take() (device, item int32) {
	p.due += p.rng.Exp(p.gap)
	device = p.devices.draw(p.rng.Uint64())
	return device, p.model.item(device, &p.rng)
}

// Guess is right until popularity shifts, or a device draws again for an item that it has bought.
func (p *pooled) Guess(devices, items []int32) {
	rng := p.rng
	for i := range devices {
		rng.Exp(p.gap)
		devices[i] = p.devices.draw(rng.Uint64())
		items[i] = p.law.item(devices[i], &rng)
	}
}
