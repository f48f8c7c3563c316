package pricing

import (
	"cmp"
	"math"
)

// ZoneModel is the analytical model in section 6 of Chand, Joshi and Misra,
// "Cooperative caching in mobile ad hoc networks based on data utility". Each
// device holds the wanted item with the same chance. A request searches the
// device's own zone, then one fresh zone at each hop towards the origin.
type ZoneModel struct {
	Hit     float64 // P: the chance that a device holds the item
	Density float64 // ρ: devices for each square metre
	Range   float64 // r: of the radio, in metres
	Hops    int     // H: to the origin

	// The times of equation 9, in any one unit.
	LocalTime, ZoneTime, DiscoveryTime, OriginTime float64
}

// ZoneResult gives the chance of each way in which a request is answered.
type ZoneResult struct {
	LocalHit  float64 `json:"local_hit"`
	ZoneHit   float64 `json:"zone_hit"`
	RemoteHit float64 `json:"remote_hit"` // in a zone on the way to the origin
	Origin    float64 `json:"origin"`
	Total     float64 `json:"total"`   // of those four
	Hops      float64 `json:"hops"`    // the mean, by equation 6
	Latency   float64 `json:"latency"` // the mean, by equation 9
}

// ZoneDevices returns ρπr²: the devices in a zone, the one that asks included.
// Where that is below 1, the one that asks is alone.
func (m ZoneModel) ZoneDevices() float64 { return max(m.Density*math.Pi*m.Range*m.Range, 1) }

// Printed evaluates equations 6 and 9 as the paper prints them. Its chances do not sum to 1.
func (m ZoneModel) Printed() (ZoneResult, error) { return m.evaluate(1, m.Hit) }

// Corrected mends two terms, after which the chances sum to 1. A zone hit needs
// a local miss first, so it gains the factor 1 − P. The origin always has the
// item, so it loses the factor P.
func (m ZoneModel) Corrected() (ZoneResult, error) { return m.evaluate(1-m.Hit, 1) }

func (m ZoneModel) evaluate(zoneFactor, originFactor float64) (ZoneResult, error) {
	const longest = 1e9
	err := cmp.Or(
		inRange("hit chance", m.Hit, 0, 1),
		inRange("density", m.Density, 0, 1000),
		inRange("range", m.Range, 0, 1e6),
		inRange("hops", m.Hops, 1, 10_000),
		inRange("local time", m.LocalTime, 0, longest),
		inRange("zone time", m.ZoneTime, 0, longest),
		inRange("discovery time", m.DiscoveryTime, 0, longest),
		inRange("origin time", m.OriginTime, 0, longest),
	)
	if err != nil {
		return ZoneResult{}, err
	}
	zoneMiss := math.Pow(1-m.Hit, m.ZoneDevices())
	r := ZoneResult{LocalHit: m.Hit, ZoneHit: zoneFactor * (1 - math.Pow(1-m.Hit, m.ZoneDevices()-1))}
	r.Hops = r.ZoneHit
	missed := zoneMiss // in every zone so far
	for k := 1; k < m.Hops; k++ {
		hit := missed * (1 - zoneMiss)
		r.RemoteHit, r.Hops, missed = r.RemoteHit+hit, r.Hops+hit*float64(k), missed*zoneMiss
	}
	r.Origin = originFactor * missed
	r.Hops += r.Origin * float64(m.Hops)
	r.Total = r.LocalHit + r.ZoneHit + r.RemoteHit + r.Origin
	r.Latency = r.LocalHit*m.LocalTime + (r.ZoneHit+r.RemoteHit)*(m.ZoneTime+m.DiscoveryTime) + r.Origin*m.OriginTime
	return r, nil
}
