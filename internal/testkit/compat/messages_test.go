//go:build compat && linux

package compat

import (
	"fmt"
	"go/constant"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/descriptorpb"

	"passalong/internal/testkit/testenv"
)

// messages reads every protobuf field and enum value from the descriptors in the generated code.
func messages(t *testing.T, m module) surface {
	s := newSurface()
	for _, pkg := range m {
		for _, name := range pkg.Types.Scope().Names() {
			raw, ok := pkg.Types.Scope().Lookup(name).(*types.Const)
			if !ok || !strings.HasSuffix(name, "_proto_rawDesc") {
				continue
			}
			var file descriptorpb.FileDescriptorProto
			testenv.Check(t, proto.Unmarshal([]byte(constant.StringVal(raw.Val())), &file))
			source := string(testenv.Must(os.ReadFile(filepath.Join(pkg.Dir, filepath.Base(file.GetName()))))(t))
			s.addEnums(file.GetPackage(), file.EnumType)
			for _, message := range file.MessageType {
				s.addMessage(file.GetPackage(), message)
				mustMatchSource(t, message, source)
			}
		}
	}
	return s
}

func (s surface) addMessage(scope string, message *descriptorpb.DescriptorProto) {
	name := scope + "." + message.GetName()
	s.offers["the message "+name] = "there"
	for _, f := range message.Field {
		form := fmt.Sprintf("%s %s%s %s", f.GetLabel(), f.GetType(), f.GetTypeName(), f.GetName())
		if f.OneofIndex != nil {
			form += " in " + message.OneofDecl[f.GetOneofIndex()].GetName()
		}
		s.offers[fmt.Sprintf("field %d of %s", f.GetNumber(), name)] = form
	}
	s.addEnums(name, message.EnumType)
	for _, nested := range message.NestedType {
		s.addMessage(name, nested)
	}
}

func (s surface) addEnums(scope string, enums []*descriptorpb.EnumDescriptorProto) {
	for _, enum := range enums {
		for _, value := range enum.Value {
			s.offers[fmt.Sprintf("value %d of %s.%s", value.GetNumber(), scope, enum.GetName())] = value.GetName()
		}
	}
}

// mustMatchSource finds a .proto file that was changed with no new code generated from it.
func mustMatchSource(t *testing.T, message *descriptorpb.DescriptorProto, source string) {
	_, body, _ := strings.Cut(source, "\nmessage "+message.GetName()+" {")
	body, _, _ = strings.Cut(body, "\n}")
	for _, f := range message.Field {
		kind := strings.ToLower(strings.TrimPrefix(f.GetType().String(), "TYPE_"))
		if f.TypeName != nil {
			kind = strings.TrimPrefix(filepath.Ext(f.GetTypeName()), ".")
		}
		declaration := fmt.Sprintf(`(\b%s|>)\s+%s\s*=\s*%d\b`, kind, f.GetName(), f.GetNumber())
		if !regexp.MustCompile(declaration).MatchString(body) {
			t.Errorf("the generated %s has %s %s = %d, and its .proto file does not", message.GetName(), kind, f.GetName(), f.GetNumber())
		}
	}
}
