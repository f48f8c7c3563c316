//go:build compat && linux

package compat

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/types"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"golang.org/x/tools/go/packages"

	"passalong/internal/testkit/testenv"
)

// commands reads every command from the source of the package cli, with its
// arguments, its flags and the fields that it can print as JSON.
func commands(t *testing.T, m module) surface {
	at := slices.IndexFunc(m, func(p *packages.Package) bool { return p.Name == "cli" })
	r := &commandReader{surface: newSurface(), cli: m[at], bodies: map[types.Object]*ast.FuncDecl{}}
	for _, file := range r.cli.Syntax {
		for _, decl := range file.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok {
				r.bodies[r.cli.TypesInfo.Defs[fn.Name]] = fn
			}
		}
	}
	grammar := reflect.StructOf(r.mirror(r.cli.Types.Scope().Lookup("grammar").Type()))
	parser := testenv.Must(kong.New(reflect.New(grammar).Interface()))(t)
	for _, node := range parser.Model.Leaves(false) {
		r.command(node)
	}
	return r.surface
}

type commandReader struct {
	surface
	cli    *packages.Package
	bodies map[types.Object]*ast.FuncDecl
	types  []types.Type // of the commands, by the tag "index"
}

// mirror returns fields that the parser reads as it does those of a struct in the source.
func (r *commandReader) mirror(typ types.Type) (fields []reflect.StructField) {
	s := typ.Underlying().(*types.Struct)
	for i := range s.NumFields() {
		field, tag := s.Field(i), reflect.StructTag(s.Tag(i))
		_, isCommand := tag.Lookup("cmd")
		_, isEmbedded := tag.Lookup("embed")
		mirrored := reflect.StructField{Name: field.Name(), Tag: tag, Type: valueType(field.Type())}
		switch {
		case field.Embedded() || isEmbedded:
			fields = append(fields, r.mirror(field.Type())...)
			continue
		case !field.Exported():
			continue
		case isCommand:
			mirrored.Tag += reflect.StructTag(fmt.Sprintf(` index:"%d"`, len(r.types)))
			r.types = append(r.types, field.Type())
			mirrored.Type = reflect.StructOf(r.mirror(field.Type()))
		}
		fields = append(fields, mirrored)
	}
	return fields
}

func valueType(typ types.Type) reflect.Type {
	switch under := typ.Underlying().(type) {
	case *types.Pointer:
		return valueType(under.Elem())
	case *types.Slice:
		return reflect.TypeFor[[]string]()
	case *types.Basic:
		if under.Kind() == types.Bool {
			return reflect.TypeFor[bool]()
		}
	}
	return reflect.TypeFor[string]()
}

func (r *commandReader) command(node *kong.Node) {
	name := fmt.Sprintf("the command %q", node.Path())
	r.offers[name] = "there"
	if node.Parent.DefaultCmd == node {
		r.offers[name+" as the default"] = "there"
	}
	for i, arg := range node.Positional {
		r.value(fmt.Sprintf("argument %d of %s", i+1, name), name, arg)
	}
	for _, flag := range slices.Concat(node.AllFlags(false)...) {
		r.value(fmt.Sprintf("the flag --%s of %s", flag.Name, name), name, flag.Value)
		if flag.Short != 0 {
			r.offers[fmt.Sprintf("the flag -%c of %s", flag.Short, name)] = "--" + flag.Name
		}
	}
	index, _ := strconv.Atoi(node.Tag.Get("index")) // mirror wrote it
	run, _, _ := types.LookupFieldOrMethod(r.types[index], true, r.cli.Types, "Run")
	out := outputReader{commandReader: r, command: name, seen: map[string]bool{}, bound: map[*types.TypeParam]types.Type{}}
	out.follow(run)
}

func (r *commandReader) value(name, command string, v *kong.Value) {
	r.offers[name] = "a value"
	if v.IsBool() {
		r.offers[name] = "a switch"
	}
	if v.IsCumulative() {
		r.offers["repeating "+name] = "allowed"
	}
	if v.HasDefault {
		r.offers["the default of "+name] = v.Default
	}
	if v.Enum != "" {
		for _, choice := range v.EnumSlice() {
			r.offers[fmt.Sprintf("the choice %q for %s", choice, name)] = "there"
		}
	}
	if v.Required {
		r.demands[name] = command
	}
}

// An outputReader finds the types that one command passes to cli's function emit.
type outputReader struct {
	*commandReader
	command string
	seen    map[string]bool
	bound   map[*types.TypeParam]types.Type // in the generic functions being followed
}

func (r outputReader) follow(fn types.Object) {
	ast.Inspect(r.bodies[fn], func(node ast.Node) bool {
		ident, _ := node.(*ast.Ident)
		callee, ok := r.cli.TypesInfo.Uses[ident].(*types.Func)
		if !ok || r.bodies[callee.Origin()] == nil {
			return true
		}
		callee = callee.Origin()
		key, params := callee.FullName(), callee.Signature().TypeParams()
		for i := range params.Len() {
			r.bound[params.At(i)] = r.resolve(r.cli.TypesInfo.Instances[ident].TypeArgs.At(i))
			key += " " + r.bound[params.At(i)].String()
		}
		if callee.Name() == "emit" {
			r.json("", r.bound[params.At(0)], nil)
		} else if !r.seen[key] {
			r.seen[key] = true
			r.follow(callee)
		}
		return true
	})
}

func (r outputReader) resolve(typ types.Type) types.Type {
	switch typ := typ.(type) {
	case *types.TypeParam:
		return r.bound[typ]
	case *types.Slice:
		return types.NewSlice(r.resolve(typ.Elem()))
	}
	return typ
}

func hasMethod(typ types.Type, name string) bool {
	method, _, _ := types.LookupFieldOrMethod(typ, true, nil, name)
	return method != nil
}

// json records what encoding/json writes for a type, at a path such as "[].title".
// TestOutputsKeepTheirKeys covers the keys that only show at run time.
func (r outputReader) json(path string, typ types.Type, within []types.Type) {
	record := func(form string) {
		r.offers[fmt.Sprintf("the JSON %s of %s, as %s,", cmp.Or(path, "value"), r.command, form)] = "there"
	}
	if slices.Contains(within, typ) {
		return
	}
	within = append(within, typ)
	switch {
	case hasMethod(typ, "MarshalText"):
		record("a string")
		return
	case hasMethod(typ, "MarshalJSON"):
		record("a form of its own")
		return
	}
	switch under := typ.Underlying().(type) {
	case *types.Pointer:
		r.json(path, under.Elem(), within)
	case *types.Slice:
		r.json(path+"[]", under.Elem(), within)
	case *types.Array:
		r.json(path+"[]", under.Elem(), within)
	case *types.Map:
		r.json(path+".*", under.Elem(), within)
	case *types.Struct:
		for i := range under.NumFields() {
			field := under.Field(i)
			key, options, _ := strings.Cut(reflect.StructTag(under.Tag(i)).Get("json"), ",")
			if field.Embedded() && key == "" {
				r.json(path, field.Type(), within)
			} else if field.Exported() && key != "-" {
				inner := path + "." + cmp.Or(key, field.Name())
				r.json(inner, field.Type(), within)
				if !strings.Contains(options, "omit") {
					r.offers[fmt.Sprintf("the JSON %s of %s, when it is zero,", inner, r.command)] = "there"
				}
			}
		}
	case *types.Basic:
		switch {
		case under.Info()&types.IsInteger != 0:
			record("a whole number")
		case under.Info()&types.IsFloat != 0:
			record("a number")
		default:
			record("a " + under.Name())
		}
	}
}
