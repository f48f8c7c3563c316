package client

import (
	"context"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"passalong/internal/protocol/wire"
	"passalong/internal/text/problem"
)

// ErrTooOld reports a provider that does not know what it was asked for, and so did nothing.
var ErrTooOld = problem.Define("link.too-old", "the provider runs an older version of Passalong, which cannot do this")

// Every provider knows the kinds of call, and the operations, up to these field numbers.
const (
	lastFirstCall      = 3
	lastFirstOperation = 11
)

// isLater reports whether a message's choice is one that was added after the first format.
func isLater(m proto.Message, choice protoreflect.Name, last protoreflect.FieldNumber) bool {
	r := m.ProtoReflect()
	if field := r.WhichOneof(r.Descriptor().Oneofs().ByName(choice)); field != nil {
		return field.Number() > last
	}
	return len(r.GetUnknown()) > 0
}

// sendLater sends a kind of call that an old provider does not know. That one
// fails it as a broken link might, but answers a greeting between two tries.
func sendLater(ctx context.Context, t Transport, call *wire.Call) ([]byte, error) {
	reply, err := send(ctx, t, call)
	if err == nil {
		return reply, nil
	}
	if _, away := Hello(ctx, t, Link{}); away != nil {
		return nil, err
	}
	if reply, err = send(ctx, t, call); err != nil && ctx.Err() == nil {
		return nil, ErrTooOld
	}
	return reply, err
}

// wasIgnored reports whether the provider took an operation that it does not know for a bare request for news.
func wasIgnored(request *wire.Request, answer *wire.Answer) bool {
	return isLater(request, "operation", lastFirstOperation) && !answer.KnewOperation && answer.Refusal == nil
}
