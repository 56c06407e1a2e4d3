// Package kernel provides the radial kernels k(x, y) = κ(ε‖x − y‖), the
// derivatives that gradient (Hermite–Birkhoff) interpolation needs, and its
// generalised Gramian.
//
// A Center is one functional: the derivative along one axis at one point. Its
// representer is the kernel differentiated along that axis in its second
// argument, and an Expansion is a weighted sum of representers.
//
// Axes count from zero. A Kernel is a value; one built from bad arguments is
// reported by Check and by every function that returns an error.
package kernel
