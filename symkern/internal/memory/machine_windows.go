package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// installed returns the bytes of the machine, or 0.
func installed() float64 {
	var status struct { // MEMORYSTATUSEX
		length, load uint32
		physical     uint64
		_            [6]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	ask := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ask.Find() != nil {
		return 0
	}
	_, _, _ = ask.Call(uintptr(unsafe.Pointer(&status))) // A failure leaves 0.
	return float64(status.physical)
}
