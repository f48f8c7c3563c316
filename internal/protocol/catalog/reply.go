package catalog

import "passalong/internal/protocol/wire"

// Reply answers a query with head, and as many of the wanted parts as fit one
// message. part returns nil for one that it lacks.
func Reply(head []byte, query *wire.CatalogQuery, part func(hash []byte) ([]byte, error)) ([]byte, error) {
	reply := &wire.CatalogReply{Head: head}
	room := wire.MaxMessage - len(head) - 16
	for _, hash := range query.Want[:min(len(query.Want), Pages+1)] {
		if len(hash) != len(Hash{}) {
			continue
		}
		body, err := part(hash)
		if err != nil {
			return nil, err
		}
		if room -= len(body) + 4; room < 0 {
			break
		}
		if len(body) > 0 {
			reply.Parts = append(reply.Parts, body)
		}
	}
	return wire.Encode(reply), nil
}
