/** The cache directories, of which {@link io.foreread.disks.store.BlockStore} is the way in. */
package io.foreread.disks.store;
