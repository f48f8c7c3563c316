package downloads

import (
	"reflect"
	"testing"

	"google.golang.org/protobuf/proto"

	"passalong/internal/device/fetch"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/internal/testkit/testenv"
)

func FuzzFetchingNote(f *testing.F) {
	const chunks = 100
	sound := fetch.State{Able: true, Have: []fetch.Span{{First: 0, End: 3}, {First: 7, End: chunks}}, Claim: fetch.Span{First: 3, End: 7}, Received: 9}
	if got, ok := stateOf(noteOf(ids.Root{}, sound), chunks); !ok || !reflect.DeepEqual(got, sound) {
		f.Fatalf("%+v comes back as %+v", sound, got)
	}
	f.Add(testenv.Must(proto.Marshal(noteOf(ids.Root{}, sound)))(f))
	f.Add(testenv.Must(proto.Marshal(&peerwire.Fetching{Have: []uint32{5, 2}, ClaimEnd: 1 << 31}))(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		var m peerwire.Fetching
		if proto.Unmarshal(data, &m) != nil {
			return
		}
		s, _ := stateOf(&m, chunks)
		end := -1
		for _, span := range s.Have {
			if span.First <= end || span.End <= span.First {
				t.Fatalf("out of order: %+v", s)
			}
			end = span.End
		}
		if end > chunks || s.Claim.First < 0 || s.Claim.End > chunks || s.Load < 0 || s.Received < 0 {
			t.Fatalf("out of range: %+v", s)
		}
	})
}
