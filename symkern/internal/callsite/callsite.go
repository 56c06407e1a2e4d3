// Package callsite reads the source of the main package that calls the library.
// Under GoNB that is one file with every declaration of the notebook. Where the
// source cannot be read, as on another machine, nothing is known.
package callsite

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
)

// A Site is a line of the main package on the way to the library.
type Site struct {
	File string
	Line int
	// Initialising is true for the package's initialisation, which runs before main.
	Initialising bool
}

// A Stack holds the sites of one call, from the innermost to the outermost.
type Stack []Site

// Here returns the stack of its caller.
func Here() (stack Stack) {
	counters := make([]uintptr, 128)
	frames := runtime.CallersFrames(counters[:runtime.Callers(2, counters)])
	for more := true; more; {
		var f runtime.Frame
		if f, more = frames.Next(); strings.HasPrefix(f.Function, "main.") {
			stack = append(stack, Site{f.File, f.Line, f.Function == "main.init"})
		}
	}
	return stack
}

// Global returns the names of the global variables that the call initialises,
// or nil if it comes from main or an init function.
func (s Stack) Global() (names []string) {
	if len(s) == 0 || !s[len(s)-1].Initialising {
		return nil
	}
	if _, node := s[len(s)-1].declaration(); node != nil {
		if spec, ok := node.(*ast.ValueSpec); ok {
			for _, name := range spec.Names {
				names = append(names, name.Name)
			}
		}
	}
	return names
}

// declaration returns the function, or the variable's line of a var block, that holds s.
func (s Site) declaration() (*file, ast.Node) {
	f := parse(s.File)
	if f == nil {
		return nil, nil
	}
	for _, decl := range f.Decls {
		if block, ok := decl.(*ast.GenDecl); ok {
			for _, spec := range block.Specs {
				if f.holds(spec, s.Line) {
					return f, spec
				}
			}
		} else if f.holds(decl, s.Line) {
			return f, decl
		}
	}
	return nil, nil
}

type file struct {
	*ast.File
	text  []byte
	lines *token.File
}

func (f *file) holds(n ast.Node, line int) bool {
	return f.lines.Line(n.Pos()) <= line && line <= f.lines.Line(n.End())
}

// texts holds each file as it was first read.
var texts sync.Map

// GoNB rewrites a cell's file to answer a request for completions, even while the
// cell runs, so it is read at once.
func init() {
	if dir := os.Getenv("GONB_TMP_DIR"); dir != "" {
		read(filepath.Join(dir, "main.go"))
	}
}

func read(path string) []byte {
	text, known := texts.Load(path)
	if !known {
		data, _ := os.ReadFile(path) // An empty text does not parse.
		text, _ = texts.LoadOrStore(path, data)
	}
	return text.([]byte)
}

// parse returns nil if path cannot be read as Go.
func parse(path string) *file {
	set, text := token.NewFileSet(), read(path)
	tree, err := parser.ParseFile(set, path, string(text), 0)
	if err != nil {
		return nil
	}
	return &file{tree, text, set.File(tree.Pos())}
}
