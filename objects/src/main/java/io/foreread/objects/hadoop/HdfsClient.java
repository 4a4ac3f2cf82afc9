package io.foreread.objects.hadoop;

import static java.util.Objects.requireNonNull;

import io.foreread.objects.ObjectReader;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.Reflection;
import io.foreread.objects.Store;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.ReadStatistics;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.jspecify.annotations.Nullable;

/**
 * A file's version is its length and its last block, whose generation stamp changes with each
 * append and truncation. A file that is being written, or lies in an encryption zone, is left
 * alone.
 */
final class HdfsClient extends HadoopClient {
  /** There is no pool. This keeps the agent to a few of each DataNode's transfer threads. */
  private static final int ASSUMED_POOL = 32;

  /** For each stream, how many blocks it knew when its file was last seen to be the same. */
  private final Map<FSDataInputStream, Integer> checkedBlocks =
      Collections.synchronizedMap(new WeakHashMap<>());

  private HdfsClient(ObjectStores stores, Store store, FileSystem system)
      throws ReflectiveOperationException {
    super(stores, store, system, ASSUMED_POOL);
  }

  static @Nullable HadoopClient of(ObjectStores stores, String root, FileSystem system)
      throws ReflectiveOperationException {
    // A block's name has the cluster's own id in it.
    Store store = stores.storeOf(root, "hdfs");
    return store == null ? null : new HdfsClient(stores, store, system);
  }

  @Override
  boolean seeksToEnd() {
    return true;
  }

  @Override
  @Nullable ObjectVersion versionOf(String url, FSDataInputStream stream)
      throws ReflectiveOperationException {
    if (stream.getClass() != HdfsDataInputStream.class
        || !(stream.getWrappedStream() instanceof DFSInputStream inner)) {
      return null;
    }
    var blocks = (LocatedBlocks) Reflection.field(inner, "locatedBlocks");
    LocatedBlock last =
        blocks == null || blocks.isUnderConstruction() ? null : blocks.getLastLocatedBlock();
    if (last == null) {
      return null;
    }
    ExtendedBlock block = last.getBlock();
    String tag =
        block.getBlockPoolId() + ":" + block.getBlockId() + ":" + block.getGenerationStamp();
    checkedBlocks.putIfAbsent(stream, requireNonNull(blocks).locatedBlockCount());
    return new ObjectVersion(url, tag, inner.getFileLength(), null);
  }

  /**
   * A stream asks for a long file's later blocks by its path, and takes whatever file is there by
   * then.
   */
  @Override
  void checkVersion(ObjectVersion version, FSDataInputStream stream)
      throws IOException, ReflectiveOperationException {
    Object blocks = Reflection.field(stream.getWrappedStream(), "locatedBlocks");
    Integer count = ((LocatedBlocks) requireNonNull(blocks)).locatedBlockCount();
    if (!version.equals(versionOf(version.url(), stream))
        || (!count.equals(checkedBlocks.get(stream)) && !version.equals(stat(version.url())))) {
      throw new IOException(version.url() + " has changed");
    }
    checkedBlocks.put(stream, count);
  }

  @Override
  protected @Nullable ObjectVersion stat(String url)
      throws IOException, ReflectiveOperationException {
    try (FSDataInputStream stream = open(url)) {
      return versionOf(url, stream);
    }
  }

  @Override
  FSDataInputStream serve(ObjectVersion version, FSDataInputStream original) {
    ObjectReader reader = readerOn(version, original);
    // The NameNode opens a file only for a client that may read it.
    reader.allow();
    return new Outer((HdfsDataInputStream) original, new ServedStream(this, reader, original));
  }

  /**
   * Programs cast the stream to this class, whose own methods would take the served stream for
   * HDFS's.
   */
  private static final class Outer extends HdfsDataInputStream {
    private final HdfsDataInputStream original;

    Outer(HdfsDataInputStream original, ServedStream served) {
      super((DFSInputStream) original.getWrappedStream());
      this.original = original;
      this.in = served;
    }

    @Override
    public InputStream getWrappedStream() {
      return original.getWrappedStream();
    }

    @Override
    public DatanodeInfo getCurrentDatanode() {
      return original.getCurrentDatanode();
    }

    @Override
    public ExtendedBlock getCurrentBlock() {
      return original.getCurrentBlock();
    }

    @Override
    public List<LocatedBlock> getAllBlocks() throws IOException {
      return original.getAllBlocks();
    }

    @Override
    public long getVisibleLength() {
      return original.getVisibleLength();
    }

    @Override
    public ReadStatistics getReadStatistics() {
      return original.getReadStatistics();
    }

    @Override
    public void clearReadStatistics() {
      original.clearReadStatistics();
    }
  }
}
