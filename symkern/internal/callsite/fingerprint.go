package callsite

import (
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/scanner"
	"go/token"
	"io"
)

// Fingerprint returns a hash of the code that leads to the call, and of every
// declaration in the same file that this code uses, directly or not. Comments,
// indentation, the order of variables and unrelated declarations do not count.
func (s Stack) Fingerprint() string {
	hash := sha256.New()
	for _, site := range s {
		f, node := site.declaration()
		if node == nil {
			continue
		}
		w := walk{f, hash, map[ast.Node]bool{}}
		if function, ok := node.(*ast.FuncDecl); ok && function.Body != nil {
			// What follows the call, such as a chart of the data, cannot affect it.
			for _, statement := range function.Body.List {
				if f.lines.Line(statement.Pos()) <= site.Line {
					w.add(statement)
				}
			}
		} else {
			w.add(node)
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// A walk writes out pieces of a file, and once each declaration that they use.
type walk struct {
	*file
	out  io.Writer
	seen map[ast.Node]bool
}

func (w walk) add(node ast.Node) {
	if w.seen[node] {
		return
	}
	w.seen[node] = true
	w.writeTokens(node)
	if spec, ok := node.(*ast.TypeSpec); ok {
		w.addMethods(spec.Name.Name)
	}
	ast.Inspect(node, func(n ast.Node) bool {
		// The parser's own resolution tells a global from a local of the same name.
		// Its known fault, taking a literal's field for a global, only adds to the hash.
		if name, ok := n.(*ast.Ident); ok && name.Obj != nil && name.Obj == w.Scope.Lookup(name.Name) { //nolint:staticcheck // go/types would need every import's types.
			if decl, ok := name.Obj.Decl.(ast.Node); ok {
				w.add(decl)
			}
		}
		return true
	})
}

func (w walk) addMethods(typeName string) {
	for _, decl := range w.Decls {
		if method, ok := decl.(*ast.FuncDecl); ok && method.Recv != nil && len(method.Recv.List) > 0 {
			for n := range ast.Preorder(method.Recv.List[0].Type) {
				if name, ok := n.(*ast.Ident); ok && name.Name == typeName {
					w.add(method)
				}
			}
		}
	}
}

func (w walk) writeTokens(node ast.Node) {
	text := w.text[w.lines.Offset(node.Pos()):w.lines.Offset(node.End())]
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(text)), text, nil, 0)
	for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
		fmt.Fprintf(w.out, "%v %q\n", kind, literal)
	}
}
