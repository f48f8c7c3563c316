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
	// The times to live, in seconds, that RFC 6762 gives for records with and without a host's name, and for legacy answers.
	hostTTL, otherTTL, legacyTTL = 120, 4500, 10
	// maxSightings bounds the work that one packet can cause.
	maxSightings = 16
	maxAnnounced = 6 // addresses
	// answersPerQuery is how many known answers fit one packet.
	answersPerQuery = 15
	unicastBit      = 1 << 15 // of a question's class
)

// A Sighting is a peer's claim to listen at an address.
type Sighting struct {
	Peer    peer.ID
	Network string         // empty for a peer that is no Passalong
	Addr    netip.AddrPort // a link-local one has its interface's index as its zone
	// Starting says that the peer has only now come to this network.
	Starting bool
}

var question = dns.Question{Name: service, Qtype: dns.TypePTR, Qclass: dns.ClassINET}

func instanceOf(id peer.ID) string { return strings.ToLower(id.String()) + "." + service }

func pointer(instance string, ttl uint32) *dns.PTR {
	return &dns.PTR{Hdr: dns.RR_Header{Name: service, Rrtype: dns.TypePTR, Class: dns.ClassINET, Ttl: ttl}, Ptr: instance}
}

// queries returns the question, with the answers that the asker knows, in as many packets as they need.
func queries(known []dns.RR) []*dns.Msg {
	list := []*dns.Msg{{Question: []dns.Question{question}, Compress: true}}
	for answers := range slices.Chunk(known, answersPerQuery) {
		if last := list[len(list)-1]; last.Answer != nil {
			last.Truncated = true
			list = append(list, &dns.Msg{Compress: true})
		}
		list[len(list)-1].Answer = answers
	}
	return list
}

// announcement is the answer of libp2p's mDNS specification. No record lives longer than maxTTL.
func announcement(self peer.ID, network string, addrs []netip.AddrPort, maxTTL uint32) *dns.Msg {
	instance, host := instanceOf(self), strings.ToLower(self.String())+".local."
	header := func(name string, kind uint16, ttl uint32) dns.RR_Header {
		return dns.RR_Header{Name: name, Rrtype: kind, Class: dns.ClassINET, Ttl: min(ttl, maxTTL)}
	}
	txt := &dns.TXT{Hdr: header(instance, dns.TypeTXT, otherTTL)}
	extra := []dns.RR{&dns.SRV{Hdr: header(instance, dns.TypeSRV, hostTTL), Port: addrs[0].Port(), Target: host}, txt}
	for _, addr := range addrs[:min(len(addrs), maxAnnounced)] {
		family := "ip4"
		if ip := addr.Addr(); ip.Is4() {
			extra = append(extra, &dns.A{Hdr: header(host, dns.TypeA, hostTTL), A: ip.AsSlice()})
		} else {
			family = "ip6"
			extra = append(extra, &dns.AAAA{Hdr: header(host, dns.TypeAAAA, hostTTL), AAAA: ip.AsSlice()})
		}
		txt.Txt = append(txt.Txt, fmt.Sprintf("%s/%s/%s/tcp/%d/p2p/%s", addrKey, family, addr.Addr(), addr.Port(), self))
	}
	txt.Txt = append(txt.Txt, networkKey+network)
	return &dns.Msg{
		MsgHdr:   dns.MsgHdr{Response: true, Authoritative: true},
		Compress: true,
		Answer:   []dns.RR{pointer(instance, min(otherTTL, maxTTL))},
		Extra:    extra,
	}
}

// A message is what one packet says of peers.
type message struct {
	id           uint16
	response     bool
	asks         bool              // for peers
	wantsUnicast bool              // as the answer
	truncated    bool              // more known answers follow
	pointers     map[string]uint32 // the time to live of each instance that it names
	seen         []Sighting
}

func parse(packet []byte) message {
	var m dns.Msg
	if m.Unpack(packet) != nil || m.Opcode != dns.OpcodeQuery || m.Rcode != dns.RcodeSuccess {
		return message{}
	}
	parsed := message{id: m.Id, response: m.Response, truncated: m.Truncated, pointers: map[string]uint32{}}
	for _, q := range m.Question {
		if strings.EqualFold(q.Name, service) && (q.Qtype == dns.TypePTR || q.Qtype == dns.TypeANY) {
			parsed.asks, parsed.wantsUnicast = true, q.Qclass&unicastBit != 0
		}
	}
	for _, record := range slices.Concat(m.Answer, m.Extra) {
		switch r := record.(type) {
		case *dns.PTR:
			if strings.EqualFold(r.Hdr.Name, service) {
				parsed.pointers[strings.ToLower(r.Ptr)] = r.Hdr.Ttl
			}
		case *dns.TXT:
			if m.Response && r.Hdr.Ttl > 0 && dns.IsSubDomain(service, r.Hdr.Name) {
				parsed.seen = append(parsed.seen, sightingsIn(r.Txt)...)
			}
		}
	}
	parsed.seen = parsed.seen[:min(len(parsed.seen), maxSightings)]
	return parsed
}

func sightingsIn(texts []string) (seen []Sighting) {
	var network string
	for _, text := range texts {
		if name, ok := strings.CutPrefix(text, networkKey); ok {
			network = name
		}
	}
	for _, text := range texts {
		if s, ok := parseAddr(text); ok {
			s.Network = network
			seen = append(seen, s)
		}
	}
	return seen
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
	if id == "" || len(transport) != 2 || transport[0].Code() != ma.P_IP4 && transport[0].Code() != ma.P_IP6 || transport[1].Code() != ma.P_TCP {
		return Sighting{}, false
	}
	tcp, err := manet.ToNetAddr(transport)
	if err != nil {
		return Sighting{}, false
	}
	addr, err := netip.ParseAddrPort(tcp.String())
	return Sighting{Peer: id, Addr: addr}, err == nil && (addr.Addr().IsGlobalUnicast() || addr.Addr().IsLinkLocalUnicast())
}
