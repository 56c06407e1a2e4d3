// Package gosymkern exports nothing: the library is in the packages
// [github.com/symkern/go-symkern/symkern] and
// [github.com/symkern/go-symkern/charts].
//
// It puts the library's source and the tutorials into the symkern command, so
// that "symkern lab" works far from a checkout. Only a package in the module's
// root can embed them.
package gosymkern

import (
	"embed"

	"github.com/symkern/go-symkern/internal/source"
)

//go:embed go.mod go.sum LICENSE charts internal notebooks symkern
var files embed.FS

func init() { source.Files = files }
