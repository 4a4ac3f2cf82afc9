/** The only classes that the program can see. Everything else lives in a private class loader. */
package io.foreread.launch;
