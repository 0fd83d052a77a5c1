<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.004" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.000999999999999" color="#fdf1f0" alpha="255" label="under 1 survivors per 1,000 arrests" />
          <item value="0.001999999999998" color="#f6c3d3" alpha="255" label="1 to 2 survivors per 1,000 arrests" />
          <item value="0.0029999999999970003" color="#e08fbe" alpha="255" label="2 to 3 survivors per 1,000 arrests" />
          <item value="0.003999999999996" color="#ad5cad" alpha="255" label="3 to 4 survivors per 1,000 arrests" />
          <item value="inf" color="#6c3a96" alpha="255" label="4 or more survivors per 1,000 arrests" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
