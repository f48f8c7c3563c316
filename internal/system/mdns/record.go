package mdns

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/miekg/dns"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

const (
	service = "_p2p._udp.local."
	addrKey = "dnsaddr="
	// networkKey lets devices of other providers be passed over without a dial.
	networkKey = "passalong="
	ttl        = 120
	// maxSightings bounds the work that one packet can cause.
	maxSightings = 16
)

// A Sighting is a peer's claim to listen at an address.
type Sighting struct {
	Peer peer.ID
	Addr netip.AddrPort
}

func query() ([]byte, error) {
	return (&dns.Msg{Question: []dns.Question{{Name: service, Qtype: dns.TypePTR, Qclass: dns.ClassINET}}}).Pack()
}

// announcement is the answer of libp2p's mDNS specification.
func announcement(self peer.ID, network string, addr netip.AddrPort) ([]byte, error) {
	label := strings.ToLower(self.String())
	instance, host := label+"."+service, label+".local."
	header := func(name string, kind uint16) dns.RR_Header {
		return dns.RR_Header{Name: name, Rrtype: kind, Class: dns.ClassINET, Ttl: ttl}
	}
	return (&dns.Msg{
		MsgHdr:   dns.MsgHdr{Response: true, Authoritative: true},
		Compress: true,
		Answer:   []dns.RR{&dns.PTR{Hdr: header(service, dns.TypePTR), Ptr: instance}},
		Extra: []dns.RR{
			&dns.SRV{Hdr: header(instance, dns.TypeSRV), Port: addr.Port(), Target: host},
			&dns.TXT{Hdr: header(instance, dns.TypeTXT), Txt: []string{
				fmt.Sprintf("%s/ip4/%s/tcp/%d/p2p/%s", addrKey, addr.Addr(), addr.Port(), self),
				networkKey + network,
			}},
			&dns.A{Hdr: header(host, dns.TypeA), A: addr.Addr().AsSlice()},
		},
	}).Pack()
}

// parse reports whether a packet asks for peers, and which peers it announces
// that may be of network.
func parse(packet []byte, network string) (asks bool, seen []Sighting) {
	var m dns.Msg
	if m.Unpack(packet) != nil {
		return false, nil
	}
	if !m.Response {
		return slices.ContainsFunc(m.Question, func(q dns.Question) bool {
			return strings.EqualFold(q.Name, service) && (q.Qtype == dns.TypePTR || q.Qtype == dns.TypeANY)
		}), nil
	}
	foreign := func(s string) bool { return strings.HasPrefix(s, networkKey) && s != networkKey+network }
	for _, record := range slices.Concat(m.Answer, m.Extra) {
		txt, ok := record.(*dns.TXT)
		if !ok || txt.Hdr.Ttl == 0 || !dns.IsSubDomain(service, txt.Hdr.Name) || slices.ContainsFunc(txt.Txt, foreign) {
			continue
		}
		for _, text := range txt.Txt {
			if s, ok := parseAddr(text); ok && len(seen) < maxSightings {
				seen = append(seen, s)
			}
		}
	}
	return false, seen
}

func parseAddr(text string) (Sighting, bool) {
	text, ok := strings.CutPrefix(text, addrKey)
	if !ok {
		return Sighting{}, false
	}
	full, err := ma.NewMultiaddr(text)
	if err != nil {
		return Sighting{}, false
	}
	transport, id := peer.SplitAddr(full)
	if id == "" || len(transport) != 2 || transport[0].Code() != ma.P_IP4 || transport[1].Code() != ma.P_TCP {
		return Sighting{}, false
	}
	tcp, err := manet.ToNetAddr(transport)
	if err != nil {
		return Sighting{}, false
	}
	addr, err := netip.ParseAddrPort(tcp.String())
	return Sighting{id, addr}, err == nil && !addr.Addr().IsLoopback()
}
