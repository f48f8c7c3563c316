// Package peerwire holds the messages that neighbours exchange, and their framing.
package peerwire

//go:generate protoc --go_out=. --go_opt=paths=source_relative peer.proto

import (
	"bufio"
	"encoding/binary"
	"io"

	"google.golang.org/protobuf/encoding/protodelim"
	"google.golang.org/protobuf/proto"
)

// The limits on one message.
const (
	MaxMessage = 1 << 20
	MaxSmall   = 8 << 10 // a Request or a Reply
)

// Append adds m to buf, after its length as a varint.
func Append(buf []byte, m proto.Message) ([]byte, error) {
	return proto.MarshalOptions{}.MarshalAppend(binary.AppendUvarint(buf, uint64(proto.Size(m))), m)
}

// Write sends m in one write.
func Write(w io.Writer, m proto.Message) error {
	frame, err := Append(nil, m)
	if err == nil {
		_, err = w.Write(frame)
	}
	return err
}

// Read receives one message, and refuses one over limit before making room for it.
func Read(r *bufio.Reader, m proto.Message, limit int64) error {
	return protodelim.UnmarshalOptions{MaxSize: limit, UnmarshalOptions: proto.UnmarshalOptions{DiscardUnknown: true}}.UnmarshalFrom(r, m)
}
