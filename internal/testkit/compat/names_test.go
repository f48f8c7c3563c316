//go:build compat && linux

package compat

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
	"testing"
)

func isInternal(pkg *types.Package) bool {
	return pkg != nil && strings.HasPrefix(pkg.Path(), "passalong/") && slices.Contains(strings.Split(pkg.Path(), "/"), "internal")
}

// goNames reads every exported name of the packages that other modules can import.
func goNames(_ *testing.T, m module) surface {
	r := nameReader{surface: newSurface(), open: map[*types.TypeName]bool{}}
	for _, pkg := range m {
		if isInternal(pkg.Types) || pkg.Name == "main" {
			continue
		}
		for _, name := range pkg.Types.Scope().Names() {
			if object := pkg.Types.Scope().Lookup(name); object.Exported() {
				r.object(pkg.Name+"."+name, object)
			}
		}
	}
	return r.surface
}

type nameReader struct {
	surface
	open map[*types.TypeName]bool // the internal types being read, which may refer to themselves
}

func (r nameReader) object(name string, object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		r.offers[name] = fmt.Sprintf("const %s = %s", r.spell(name, object.Type()), object.Val().ExactString())
	case *types.TypeName:
		r.offers[name] = "type " + r.spell(name, object.Type().Underlying())
		r.members(name, object.Type())
	default:
		r.offers[name] = r.spell(name, object.Type())
	}
}

// members reads the fields and methods of a type, promoted ones too.
func (r nameReader) members(name string, typ types.Type) {
	if types.Comparable(typ) {
		r.offers["== on "+name] = "allowed"
	}
	for method := range types.NewMethodSet(typ).Methods() {
		if method.Obj().Exported() {
			r.object(name+"."+method.Obj().Name(), method.Obj())
		}
	}
	for method := range types.NewMethodSet(types.NewPointer(typ)).Methods() {
		if method.Obj().Exported() {
			r.object("(*"+name+")."+method.Obj().Name(), method.Obj())
		}
	}
	switch under := typ.Underlying().(type) {
	case *types.Struct:
		r.fields(name, under)
	case *types.Interface:
		for method := range under.Methods() {
			r.demands["the method "+method.Name()+" of "+name] = name
		}
	}
}

func (r nameReader) fields(name string, s *types.Struct) {
	for field := range s.Fields() {
		if field.Exported() {
			r.object(name+"."+field.Name(), field)
		}
		if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			r.fields(name, inner)
		}
	}
}

// spell writes a type with no parameter names. A program cannot name an
// internal type, so that may move or be renamed: its members are read
// instead, under the name through which the program reaches them.
func (r nameReader) spell(name string, typ types.Type) string {
	switch typ := types.Unalias(typ).(type) {
	case *types.Named:
		if !isInternal(typ.Obj().Pkg()) {
			return types.TypeString(typ, (*types.Package).Name)
		}
		if r.open[typ.Obj()] {
			return "internal"
		}
		r.open[typ.Obj()] = true
		defer delete(r.open, typ.Obj())
		r.members(name, typ)
		return "internal " + r.spell(name, typ.Underlying())
	case *types.Pointer:
		return "*" + r.spell(name, typ.Elem())
	case *types.Slice:
		return "[]" + r.spell(name, typ.Elem())
	case *types.Map:
		return "map[" + r.spell(name+"[key]", typ.Key()) + "]" + r.spell(name, typ.Elem())
	case *types.Signature:
		params := r.spellAll(name+" parameter", typ.Params())
		if typ.Variadic() {
			params += "..."
		}
		return fmt.Sprintf("func(%s) (%s)", params, r.spellAll(name+" result", typ.Results()))
	case *types.Struct:
		r.fields(name, typ)
		return "struct"
	case *types.Interface:
		return "interface"
	default:
		return types.TypeString(typ, (*types.Package).Name)
	}
}

func (r nameReader) spellAll(name string, tuple *types.Tuple) string {
	var spelled []string
	for i := range tuple.Len() {
		spelled = append(spelled, r.spell(fmt.Sprintf("(%s %d)", name, i+1), tuple.At(i).Type()))
	}
	return strings.Join(spelled, ", ")
}
