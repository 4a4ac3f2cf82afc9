/** The copies in one cache directory: their files, locks, checksums and room. */
package io.foreread.copies.folder;
