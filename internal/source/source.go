// Package source passes the embedded module from the root package to the lab,
// so that the root package need not export it.
package source

import "io/fs"

// Files is the module's tree. It is set once the root package is imported.
var Files fs.FS
