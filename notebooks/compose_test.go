package notebooks

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A memory holds what GoNB carries from cell to cell: declarations, but no values.
//
// It knows the part of GoNB's rules that the tutorials use, and refuses the
// rest. In particular a tutorial must name its imports, which GoNB could guess.
type memory struct {
	imports      map[string]string // Path by package name.
	declarations []declaration
}

type declaration struct {
	names  []string // A later declaration of any of them replaces this one.
	source string
}

// program adds the cell's declarations, and returns the program that GoNB would run for it.
func (m *memory) program(cell string) (string, error) {
	source, err := wrapMain(cell)
	if err != nil {
		return "", err
	}
	file, err := parser.ParseFile(token.NewFileSet(), "cell.go", source, 0)
	if err != nil {
		return "", err
	}
	if m.imports == nil {
		m.imports = map[string]string{}
	}
	quote := func(n ast.Node) string { return source[n.Pos()-file.FileStart : n.End()-file.FileStart] }
	main := "func main() {}"
	for _, d := range file.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			switch {
			case d.Recv != nil:
				m.declare(quote(d), strings.TrimPrefix(quote(d.Recv.List[0].Type), "*")+"."+d.Name.Name)
			case d.Name.Name == "main":
				main = quote(d)
			default:
				m.declare(quote(d), d.Name.Name)
			}
		case *ast.GenDecl:
			m.declareGroup(d, quote)
		}
	}
	body := main
	for _, d := range m.declarations {
		body += "\n\n" + d.source
	}
	return m.withImports(body)
}

// wrapMain makes a Go file of a cell. What follows a line "%%" is the body of main.
func wrapMain(cell string) (string, error) {
	source, end := "package main;", ""
	for line := range strings.Lines(cell) {
		switch {
		case strings.TrimRight(line, " \n") == "%%":
			line, end = "func main() {\n", "\n}"
		case strings.HasPrefix(line, "%"), strings.HasPrefix(line, "!"):
			return "", fmt.Errorf("the test runner does not know the special command %q", strings.TrimSpace(line))
		}
		source += line
	}
	return source + end, nil
}

var majorVersion = regexp.MustCompile(`/v\d+$`)

func (m *memory) declareGroup(group *ast.GenDecl, quote func(ast.Node) string) {
	for _, spec := range group.Specs {
		switch spec := spec.(type) {
		case *ast.ImportSpec:
			imported, _ := strconv.Unquote(spec.Path.Value) // The parser has checked it.
			name := cmp.Or(spec.Name, ast.NewIdent(path.Base(majorVersion.ReplaceAllString(imported, "")))).Name
			m.imports[name] = imported
		case *ast.TypeSpec:
			m.declare("type "+quote(spec), spec.Name.Name)
		case *ast.ValueSpec:
			var names []string
			for _, name := range spec.Names {
				if name.Name != "_" {
					names = append(names, name.Name)
				}
			}
			m.declare(group.Tok.String()+" "+quote(spec), names...)
		}
	}
}

func (m *memory) declare(source string, names ...string) {
	m.declarations = slices.DeleteFunc(m.declarations, func(old declaration) bool {
		return slices.ContainsFunc(old.names, func(name string) bool { return slices.Contains(names, name) })
	})
	m.declarations = append(m.declarations, declaration{names, source})
	// GoNB writes declarations in the order of their names, not of their cells.
	slices.SortStableFunc(m.declarations, func(a, b declaration) int { return slices.Compare(a.names, b.names) })
}

// withImports returns the file with the imports that body uses, as goimports leaves it.
func (m *memory) withImports(body string) (string, error) {
	file, err := parser.ParseFile(token.NewFileSet(), "main.go", "package main\n"+body, 0)
	if err != nil {
		return "", err
	}
	used := map[string]bool{"_": true, ".": true}
	ast.Inspect(file, func(n ast.Node) bool {
		if selector, ok := n.(*ast.SelectorExpr); ok {
			if name, ok := selector.X.(*ast.Ident); ok && name.Obj == nil {
				used[name.Name] = true
			}
		}
		return true
	})
	head := "package main\n\n"
	for _, name := range slices.Sorted(maps.Keys(m.imports)) {
		if used[name] {
			head += fmt.Sprintf("import %s %q\n", name, m.imports[name])
		}
	}
	return head + "\n" + body + "\n", nil
}
