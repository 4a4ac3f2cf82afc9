package io.foreread.bench.servers;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import org.apache.lucene.codecs.Codec;
import org.apache.lucene.codecs.FilterCodec;
import org.apache.lucene.codecs.KnnVectorsFormat;
import org.apache.lucene.codecs.lucene99.Lucene99HnswVectorsFormat;
import org.apache.lucene.codecs.perfield.PerFieldKnnVectorsFormat;
import org.apache.lucene.document.KnnFloatVectorField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.NoMergePolicy;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.KnnFloatVectorQuery;
import org.apache.lucene.store.MMapDirectory;

/**
 * Searches for the nearest vectors in a mapped Lucene index of a gigabyte. It is compiled against
 * Lucene 9, and runs on 10.
 */
final class Vectors extends Embedded {
  private static final int DOCUMENTS = 250_000;
  private static final int DIMENSIONS = 1024;

  @Override
  public String unit() {
    return "searches";
  }

  @Override
  public int heapMebibytes() {
    return 512;
  }

  @Override
  public boolean needsNewJdk() {
    return true;
  }

  @Override
  List<String> flags() {
    return List.of("--add-modules=jdk.incubator.vector");
  }

  @Override
  void build(Path data) throws IOException {
    var settings =
        new IndexWriterConfig()
            .setCodec(new QuickToBuild())
            .setRAMBufferSizeMB(256)
            .setMergePolicy(NoMergePolicy.INSTANCE)
            .setUseCompoundFile(false);
    var random = new SplittableRandom(1);
    try (var directory = new MMapDirectory(data);
        var writer = new IndexWriter(directory, settings)) {
      for (int count = 0; count < DOCUMENTS; count++) {
        writer.addDocument(List.of(new KnnFloatVectorField("vector", vector(random))));
      }
    }
  }

  @Override
  Queries open(Path data) throws IOException {
    var searcher = new IndexSearcher(DirectoryReader.open(new MMapDirectory(data)));
    return random ->
        searcher.search(new KnnFloatVectorQuery("vector", vector(random), 10), 10).scoreDocs[0].doc;
  }

  private static float[] vector(SplittableRandom random) {
    float[] vector = new float[DIMENSIONS];
    for (int at = 0; at < DIMENSIONS; at++) {
      vector[at] = random.nextFloat() - 0.5f;
    }
    return vector;
  }

  /** The default format, with fewer candidates for each new node of the graph. */
  private static final class QuickToBuild extends FilterCodec {
    private final KnnVectorsFormat format = new Lucene99HnswVectorsFormat(16, 16);

    QuickToBuild() {
      super(Codec.getDefault().getName(), Codec.getDefault());
    }

    @Override
    public KnnVectorsFormat knnVectorsFormat() {
      return new PerFieldKnnVectorsFormat() {
        @Override
        public KnnVectorsFormat getKnnVectorsFormatForField(String field) {
          return format;
        }
      };
    }
  }
}
