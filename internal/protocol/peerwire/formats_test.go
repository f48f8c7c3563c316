package peerwire

import (
	"bufio"
	"bytes"
	"os"
	"testing"

	"google.golang.org/protobuf/proto"

	"passalong/internal/testkit/testenv"
)

// secondFormat is what testdata/format2/frames holds: each message and field that the first release lacks.
var secondFormat = []proto.Message{
	&Control{Presence: &Presence{Name: "Ann", Port: 4001}, Note: []byte{0x10, 0x01}},
	&Note{CatalogChecked: true},
	&Note{Fetching: &Fetching{
		Root: bytes.Repeat([]byte{7}, 32), First: true, Ended: true, Have: []uint32{0, 3, 7, 100},
		Able: true, Load: 2, ClaimFirst: 3, ClaimEnd: 7, Received: 1 << 33, UnderWay: true,
	}},
	&Update{Catalog: 9},
	&Update{Cover: "46f6cc15ee3e"},
}

func TestSecondFormatStillReads(t *testing.T) {
	frames := bufio.NewReader(bytes.NewReader(testenv.Must(os.ReadFile("testdata/format2/frames"))(t)))
	for _, want := range secondFormat {
		got := want.ProtoReflect().New().Interface()
		if err := Read(frames, got, 1000); err != nil || !proto.Equal(got, want) {
			t.Errorf("%v reads as %v, %v", want, got, err)
		}
	}
}
