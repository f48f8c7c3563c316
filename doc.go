// Passalong lets devices buy content from a provider and fetch it from each other.
//
// The build tag nogui leaves the window out, and with it the need for OpenGL.
package main
