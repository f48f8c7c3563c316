package wire

import (
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// maxFields bounds the fields of one message, nested ones included. An empty
// list element takes two bytes to send and a hundred to hold, so a bound on
// bytes alone would let a small message take much memory.
const maxFields = 1 << 16

func withinCounts(b []byte, of protoreflect.MessageDescriptor) bool {
	return len(b) < 2*maxFields || countFields(b, of) <= maxFields
}

func countFields(b []byte, of protoreflect.MessageDescriptor) (count int) {
	for len(b) > 0 && count <= maxFields {
		number, kind, n := protowire.ConsumeField(b)
		if n < 0 {
			break // decoding will refuse it
		}
		count++
		if field := of.Fields().ByNumber(number); kind == protowire.BytesType && field != nil && field.Message() != nil {
			_, _, tag := protowire.ConsumeTag(b)
			nested, _ := protowire.ConsumeBytes(b[tag:])
			count += countFields(nested, field.Message())
		}
		b = b[n:]
	}
	return count
}
