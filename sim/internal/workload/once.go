package workload

import "passalong/sim/internal/random"

// NoItem is what a device asks for once it has bought everything that it wants.
const NoItem = -1

// purchases remembers which items each device has asked for.
type purchases []map[int32]struct{}

// add reports whether the item is new to the device.
func (p purchases) add(device, item int32) bool {
	if p[device] == nil {
		p[device] = map[int32]struct{}{}
	}
	before := len(p[device])
	p[device][item] = struct{}{}
	return len(p[device]) > before
}

// buyingOnce draws by the same law as zipf, among the items that the device has not bought.
type buyingOnce struct {
	*zipf
	bought purchases
	sated  []int64 // by device: 1 + the number of shifts when it last found nothing to buy
}

func newBuyingOnce(z *zipf) *buyingOnce {
	return &buyingOnce{zipf: z, bought: make(purchases, z.c.Devices), sated: make([]int64, z.c.Devices)}
}

func (b *buyingOnce) item(d int32, rng *random.Stream) int32 {
	if b.sated[d] == b.shifts+1 {
		return NoItem
	}
	for range max(b.items/8, 16) { // as long as drawing again is quicker than looking at every item
		if item := b.zipf.item(d, rng); b.bought.add(d, item) {
			return item
		}
	}
	pick, total := int32(NoItem), 0.0
	for item := range b.items {
		if _, bought := b.bought[d][item]; !bought {
			rate := b.Rate(d, item)
			total += rate
			if rate > 0 && rng.Float()*total < rate {
				pick = item
			}
		}
	}
	if pick == NoItem {
		b.sated[d] = b.shifts + 1
	} else {
		b.bought.add(d, pick)
	}
	return pick
}

// FirstRequests returns the trace without the repeats of each device, where user u is device u mod devices.
func (t *Trace) FirstRequests(devices int) *Trace {
	first, bought := *t, make(purchases, devices)
	first.Requests = nil
	for _, q := range t.Requests {
		if bought.add(q.User%int32(devices), q.Item) {
			first.Requests = append(first.Requests, q)
		}
	}
	return &first
}
