/** Which files get a whole local copy, how it is made, and when a descriptor may use it. */
package io.foreread.copies;
